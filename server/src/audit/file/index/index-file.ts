import { type FileHandle, open, stat } from 'node:fs/promises';
import { laterVersion } from '../../line.js';
import { lineAt, readAt } from '../blocks.js';
import { ifMissing, indexPath, type Segment } from '../folder.js';
import { type Entry, type Header, parseHeader, unpackPage } from './format.js';
import { DAMAGED_KEY, type KeyRange } from './keys.js';

const HEADER_BYTES = 32 * 1024;
/** A lookup that reaches more than this share of the pages, or of the lines, is slower than reading the segment. */
const MAX_SHARE = 1 / 16;
const FEW = 16;

function holds({ key, isPrefix }: KeyRange, candidate: string): boolean {
  return isPrefix ? candidate.startsWith(key) : candidate === key;
}

/** The index of one segment, open for reading. Its methods throw if it is damaged. */
export class IndexFile {
  readonly #starts: number[] = [];
  #read: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };

  private constructor(
    private readonly file: FileHandle,
    readonly header: Header,
    readonly headerLine: Buffer,
  ) {
    let start = headerLine.length + 1;
    for (const [, , bytes] of header.pages) {
      this.#starts.push(start);
      start += bytes;
    }
  }

  /** Nothing where there is no index that a query would use: none at all, one of a later release, or an outdated one. */
  static async open(segment: Segment): Promise<IndexFile | undefined> {
    const file = await open(indexPath(segment), 'r').catch(ifMissing);
    if (!file) return undefined;
    let index: IndexFile | undefined;
    try {
      const [line, stats] = await Promise.all([lineAt(file, 0, HEADER_BYTES), stat(segment.path).catch(ifMissing)]);
      const header = laterVersion(line) ? undefined : parseHeader(line);
      if (header && header.bytes === stats?.size) index = new IndexFile(file, header, line.subarray(0, -1));
      return index;
    } finally {
      if (!index) await file.close();
    }
  }

  /** @param aheadBytes For a caller who reads the pages in order: how much to read at once. */
  async pageJson(number: number, aheadBytes = 0): Promise<Buffer> {
    const bytes = this.header.pages[number]?.[2] ?? 0;
    if (!(bytes > 0 && bytes < 2 ** 30)) throw new Error('There is no such page.');
    const start = this.#starts[number] ?? 0;
    if (start < this.#read.start || start + bytes > this.#read.start + this.#read.bytes.length)
      this.#read = { start, bytes: await readAt(this.file, start, Math.max(bytes, aheadBytes)) };
    return unpackPage(this.#read.bytes.subarray(start - this.#read.start).subarray(0, bytes));
  }

  /** Where the lines with these keys start, in order. Nothing if they are too many for the index to help. */
  async find(wanted: readonly KeyRange[]): Promise<number[] | undefined> {
    const { pages, lines, damaged } = this.header;
    const ranges = damaged > 0 ? [...wanted, { key: DAMAGED_KEY }] : wanted;
    const numbers = [...pages.keys()].filter((number) => {
      const [first = '', last = ''] = pages[number] ?? [];
      return ranges.some((range) => range.key <= last && (range.key >= first || holds(range, first)));
    });
    if (numbers.length > Math.max(FEW, pages.length * MAX_SHARE)) return undefined;
    const offsets = new Set<number>();
    for (const number of numbers) {
      for (const entry of JSON.parse((await this.pageJson(number)).toString()) as Entry[]) {
        if (!ranges.some((range) => holds(range, entry[0]))) continue;
        let offset = 0;
        for (const step of entry.slice(1) as number[]) {
          offset += step;
          if (!(Number.isInteger(offset) && offset >= 0)) throw new Error('This is no offset.');
          offsets.add(offset);
        }
      }
      if (offsets.size > Math.max(FEW, lines * MAX_SHARE)) return undefined;
    }
    return [...offsets].sort((a, b) => a - b);
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
