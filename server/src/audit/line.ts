import { hash } from 'node:crypto';
import type { AuditRecord } from '@countersign/shared';

/** A place in a chain: a record, or with `seq` 0 the start. */
export interface Head {
  readonly writer: string;
  readonly seq: number;
  readonly hash: string;
}

/** What a line says of its place in the chain. */
export interface Link extends Head {
  readonly prev: string;
}

// {"version":1,"seq":7,"writer":"w1",…,"prev":"<64 hex>","hash":"<64 hex>"}
// The chain's fields have fixed places, so that checking a line needs no JSON parser.
const START = /^\{"version":1,"seq":([1-9]\d{0,14}),"writer":"(w\d+)",/;
const START_BYTES = 64;
const PREV_KEY = ',"prev":"';
const HASH_KEY = '","hash":"';
const END_BYTES = 149;
const UNHASHED_BYTES = 75;
/** For one UTF-16 unit. */
const MAX_UTF8_BYTES = 3;

export function chainStart(writer: string): Head {
  return { writer, seq: 0, hash: '0'.repeat(64) };
}

/**
 * Turns the JSON of entries into the lines that follow `head`, each with its line feed.
 *
 * @param room Holds the lines, if they are sure to fit. Fresh memory for each flush costs as much as the hashing.
 */
export function chainLines(head: Head, texts: readonly string[], room?: Buffer): { bytes: Buffer; head: Head } {
  const { writer } = head;
  let { seq, hash: last } = head;
  const frameBytes = START_BYTES + writer.length + END_BYTES;
  const most = texts.reduce((sum, text) => sum + text.length * MAX_UTF8_BYTES + frameBytes, 0);
  const bytes = room && room.length >= most ? room : Buffer.allocUnsafe(most);
  let end = 0;
  // A line's hash is written together with the next line, which halves the calls.
  let ending = '';
  for (const text of texts) {
    const start = end + ending.length;
    const hashed = `{"version":1,"seq":${++seq},"writer":"${writer}",${text.slice(1, -1)}${PREV_KEY}${last}"`;
    end += bytes.write(ending + hashed, end);
    last = hash('sha256', new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
    ending = `,"hash":"${last}"}\n`;
  }
  end += bytes.write(ending, end);
  return { bytes: bytes.subarray(0, end), head: { writer, seq, hash: last } };
}

/** Reads a line's place in the chain, without checking its hash. */
export function readLink(line: Buffer): Link | undefined {
  if (line.length < END_BYTES) return undefined;
  const start = START.exec(line.toString('latin1', 0, START_BYTES));
  const end = line.toString('latin1', line.length - END_BYTES);
  if (!start?.[2] || !end.startsWith(PREV_KEY) || !end.startsWith(HASH_KEY, 73) || !end.endsWith('"}'))
    return undefined;
  return { writer: start[2], seq: Number(start[1]), prev: end.slice(9, 73), hash: end.slice(83, 147) };
}

/** The hash that a line should hold: that of its bytes before `,"hash":`. */
export function hashOf(line: Buffer): string {
  return hash('sha256', line.subarray(0, line.length - UNHASHED_BYTES));
}

/** The format of a record or checkpoint that a later release wrote. */
export function laterVersion(line: Buffer | string): number | undefined {
  const start = typeof line === 'string' ? line : line.toString('latin1', 0, START_BYTES);
  const version = Number(/^\{"version":(\d+),/.exec(start)?.[1]);
  return version > 1 ? version : undefined;
}

export class LaterFormat extends Error {
  override readonly name = 'LaterFormat';
}

/** Passing over such a line would give half an answer, and writing after it would break its chain. */
export function refuseLaterFormat(line: Buffer | string, place: string): void {
  const version = laterVersion(line);
  if (version) throw new LaterFormat(`${place} has format ${version}, from a later release. Upgrade Countersign.`);
}

const STORED_LINE = Symbol('stored line');
type KeptRecord = AuditRecord & { [STORED_LINE]?: string };

/** A record's JSON: the very line that it was read from, if that was kept. */
export function lineOf(record: KeptRecord): string {
  return record[STORED_LINE] ?? JSON.stringify(record);
}

/** Gives nothing for a damaged line, so that the rest of a damaged log can still be read. */
export function parseRecord(line: string, keepLine = false): AuditRecord | undefined {
  try {
    const record = JSON.parse(line) as KeptRecord;
    if (keepLine) record[STORED_LINE] = line;
    const sound =
      record.version === 1 &&
      typeof record.seq === 'number' &&
      typeof record.time === 'string' &&
      (record.decision === 'allow' || record.decision === 'deny' || record.decision === 'error') &&
      record.accesses.every(({ resource }) => typeof resource === 'string');
    return sound ? record : undefined;
  } catch {
    return undefined;
  }
}
