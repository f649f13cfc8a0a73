import { createReadStream, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { FileError } from '../../settings/text-file.js';
import { parseCephAccess, parseCephOps } from './ceph.js';
import { parseCloudTrail } from './cloudtrail.js';
import { type Splitter, splitterFor } from './entries.js';
import { parseMinio } from './minio.js';
import { type Json, NO_REQUEST, type Parsed, type StoreRequest } from './request.js';
import { parseS3Access } from './s3-access.js';

const START_BYTES = 256;
const STANDARD_INPUT = '-';
/** A later time is damage, and the audit log could not be asked about it. */
const LAST_TIME = Date.UTC(9999, 0);

/** What could not be read. Its text is never shown, since it may hold a signature. */
export interface Unreadable {
  count: number;
  /** `FILE:LINE`. */
  first?: string;
}

function cannotRead(path: string, error: unknown): FileError {
  const { code } = error as NodeJS.ErrnoException;
  return new FileError(`${path}: cannot be read: ${code === 'ENOENT' ? 'there is no such file or folder' : code}.`);
}

/** The files that were named, and all files in the folders that were. */
export function listFiles(paths: readonly string[], visited = new Set<string>()): string[] {
  return paths.flatMap((path) => {
    try {
      if (path === STANDARD_INPUT || !statSync(path).isDirectory()) return path;
      if (visited.size === visited.add(realpathSync(path)).size) return [];
      const inside = readdirSync(path, { withFileTypes: true })
        .filter((entry) => !entry.name.startsWith('.') && !entry.isSocket() && !entry.isFIFO())
        .map(({ name }) => join(path, name));
      return listFiles(inside.sort(), visited);
    } catch (error) {
      throw error instanceof FileError ? error : cannotRead(path, error);
    }
  });
}

/** The same bytes, with a first chunk that is long enough to tell their kind. */
async function peek(stream: AsyncIterable<Buffer>): Promise<[start: Buffer, rest: AsyncIterable<Buffer>]> {
  const chunks = stream[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < START_BYTES) {
    const next = await chunks.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  return [start, { [Symbol.asyncIterator]: () => chunks }];
}

async function* joined(start: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield start;
  yield* rest;
}

async function openText(path: string): ReturnType<typeof peek> {
  const [start, rest] = await peek(path === STANDARD_INPUT ? process.stdin : createReadStream(path));
  if (start[0] !== 0x1f || start[1] !== 0x8b) return [start, rest];
  // A failure reaches whoever reads the last stream.
  return peek(pipeline(Readable.from(joined(start, rest)), createGunzip(), () => {}));
}

function parseEntry(entry: string): Parsed {
  if (!entry.startsWith('{')) return parseCephAccess(entry) ?? parseS3Access(entry);
  try {
    const json: Json = JSON.parse(entry.replace(/,$/, ''));
    return 'uri' in json ? parseCephOps(json) : 'api' in json ? parseMinio(json) : parseCloudTrail(json);
  } catch {
    // It is no JSON, or a field holds an object that cannot be turned into a text or a number.
    return undefined;
  }
}

/** Reads logs of any known format, plain or gzipped. Each line is known by its look, so formats may be mixed. */
export async function readLogs(files: readonly string[], take: (request: StoreRequest) => void): Promise<Unreadable> {
  const unreadable: Unreadable = { count: 0 };
  for (const [file, path] of files.entries()) {
    const onEntry = (text: string | undefined, line: number): void => {
      // Trimming also takes off a byte-order mark.
      const entry = text?.trim();
      const parsed = entry === '' ? NO_REQUEST : entry === undefined ? undefined : parseEntry(entry);
      if (parsed === NO_REQUEST) return;
      if (parsed && parsed.time >= 0 && parsed.time < LAST_TIME) {
        parsed.at = [file, line];
        take(parsed);
      } else if (unreadable.count++ === 0) unreadable.first = `${path}:${line}`;
    };
    let splitter: Splitter | undefined;
    try {
      const [start, rest] = await openText(path);
      splitter = splitterFor(start.toString('utf8', 0, START_BYTES), onEntry);
      for await (const chunk of joined(start, rest)) splitter.push(chunk);
      splitter.end();
    } catch (error) {
      const { code = '', syscall } = error as NodeJS.ErrnoException;
      if (!code.startsWith('Z_')) throw syscall ? cannotRead(path, error) : error;
      // The archive is cut short or damaged here.
      onEntry(undefined, splitter?.line ?? 1);
    }
  }
  return unreadable;
}
