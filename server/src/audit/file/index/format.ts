import { promisify } from 'node:util';
import { deflate, inflateSync } from 'node:zlib';

// An index is a header, which is one line of JSON, and then its pages. A page is deflated JSON: a list of keys in
// order, each followed by the offsets of the lines that have it, every offset as its distance from the one before.

export type Entry = [key: string, ...steps: number[]];

export interface Header {
  readonly version: 1;
  /** The size of the segment. An index that was made for another size is not used. */
  readonly bytes: number;
  readonly lines: number;
  /** How many lines are no records. */
  readonly damaged: number;
  /** When the last of the segment's grants ends, in milliseconds since 1970. */
  readonly lastExpiry: number;
  readonly pages: readonly (readonly [firstKey: string, lastKey: string, bytes: number])[];
}

/** A page before it is compressed. */
export interface Page {
  readonly firstKey: string;
  readonly lastKey: string;
  readonly json: Buffer;
}

export type Summary = Omit<Header, 'version' | 'pages'>;

const MAX_PAGE_BYTES = 64 * 2 ** 20;

export function headerLine({ bytes, lines, damaged, lastExpiry }: Summary, pages: Header['pages']): string {
  return JSON.stringify({ version: 1, bytes, lines, damaged, lastExpiry, pages } satisfies Header);
}

/** Throws for anything that is no header. */
export function parseHeader(line: Buffer): Header {
  const header = JSON.parse(line.toString()) as Header;
  if (header.version !== 1 || !Number.isInteger(header.bytes) || !Array.isArray(header.pages))
    throw new Error('This is no index.');
  return header;
}

export function packPage({ json }: Page): Promise<Buffer> {
  return promisify(deflate)(json);
}

export function unpackPage(bytes: Buffer): Buffer {
  return inflateSync(bytes, { maxOutputLength: MAX_PAGE_BYTES });
}
