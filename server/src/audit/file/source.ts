import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { AuditPage, AuditRecord } from '@countersign/shared';
import type { Log } from '../../core/environment.js';
import { type Head, readLink } from '../line.js';
import { mergeByTime } from '../merge.js';
import { PageRecords } from '../page-records.js';
import { badCursor, type Query } from '../query.js';
import type { Part, Source, StoredLine } from '../store.js';
import { NEWLINE, readBlocks, readBlocksBackward, readLinesAt, splitLines } from './blocks.js';
import { ifMissing, indexPath, listChains, readNotes, type Segment } from './folder.js';
import { blocksCheckingIndex } from './index/check.js';
import { KeyTable } from './index/key-table.js';
import { linesAfter } from './lines-after.js';
import { Selection } from './selection.js';

/** A cursor names, for each chain, the record before which the next page starts: `w1.120-w2.98`. */
function parseCursor(cursor: string): Map<string, number> {
  if (!/^w\d+\.\d+(?:-w\d+\.\d+)*$/.test(cursor)) throw badCursor();
  return new Map(cursor.split('-').map((part) => [part.replace(/\..*/, ''), Number(part.replace(/.*\./, ''))]));
}

async function* oldestFirst(
  segments: readonly Segment[],
  selection: Selection,
  signal?: AbortSignal,
): AsyncGenerator<AuditRecord[]> {
  for (const segment of segments) {
    signal?.throwIfAborted();
    if (await selection.skips(segment)) continue;
    const offsets = await selection.candidates(segment);
    for await (const block of offsets ? readLinesAt(segment.path, offsets) : readBlocks(segment.path)) {
      signal?.throwIfAborted();
      yield selection.pick(block, segment);
    }
  }
}

async function* newestFirst(
  segments: readonly Segment[],
  beforeSeq: number,
  selection: Selection,
  signal?: AbortSignal,
): AsyncGenerator<AuditRecord[]> {
  for (const segment of segments.toReversed()) {
    signal?.throwIfAborted();
    if (segment.firstSeq >= beforeSeq || (await selection.skips(segment))) continue;
    const offsets = await selection.candidates(segment);
    for await (const block of readLinesAt(segment.path, offsets?.toReversed() ?? [])) {
      signal?.throwIfAborted();
      yield selection.pick(block, segment).filter(({ seq }) => seq < beforeSeq);
    }
    if (offsets) continue;
    for await (const { block } of readBlocksBackward(segment.path)) {
      signal?.throwIfAborted();
      if ((readLink(block.subarray(0, block.indexOf(NEWLINE)))?.seq ?? 0) >= beforeSeq) continue;
      const records = selection.pick(block, segment);
      yield records.filter(({ seq }) => seq < beforeSeq).reverse();
    }
  }
}

async function* storedLines(
  segment: Segment,
  isNewest: boolean,
  table: KeyTable,
  report: (problem: string) => void,
  signal?: AbortSignal,
): AsyncGenerator<StoredLine[]> {
  const place = basename(segment.path);
  let number = 0;
  const toLine = (bytes: Buffer): StoredLine => {
    // Pages find a record by the names of the segments, so a wrong name could hide it.
    const misnamed = number === 0 && readLink(bytes)?.seq !== segment.firstSeq;
    return { bytes, place, number: ++number, fault: misnamed ? 'is in a segment that was renamed' : undefined };
  };
  for await (const block of blocksCheckingIndex(segment, table, report)) {
    signal?.throwIfAborted();
    if (block.at(-1) === NEWLINE) yield splitLines(block).map(toLine);
    // Only the newest segment can end in a write that is under way, or that a crash tore.
    else if (!isNewest) yield [{ ...toLine(block), fault: 'has lost the end of its line' }];
    else if (readLink(block)) yield [toLine(block)];
  }
}

/** The kernel sets a file's change time at every write, and no program can set it back. */
async function markOf(path: string): Promise<string> {
  const stats = await stat(path, { bigint: true }).catch(ifMissing);
  return `${path} ${stats?.ino} ${stats?.size} ${stats?.ctimeNs}`;
}

/** Reads a folder of segments, whether or not a server is writing to it. */
export class FileSource implements Source {
  constructor(
    private readonly dir: string,
    private readonly log: Log,
  ) {}

  async *scan(query: Query, signal?: AbortSignal): AsyncGenerator<AuditRecord[]> {
    const chains = [...(await listChains(this.dir)).values()];
    yield* mergeByTime(
      chains.map((segments) => oldestFirst(segments, new Selection(query, this.log), signal)),
      'oldest',
    );
  }

  async page(query: Query, limit: number, cursor?: string, signal?: AbortSignal): Promise<AuditPage> {
    const bounds = cursor === undefined ? undefined : parseCursor(cursor);
    const next = new Map<string, number>();
    const { log } = this;
    async function* read(writer: string, segments: readonly Segment[]): AsyncGenerator<AuditRecord[]> {
      const beforeSeq = bounds ? (bounds.get(writer) ?? 0) : Infinity;
      for await (const slice of newestFirst(segments, beforeSeq, new Selection(query, log), signal)) {
        // A chain that gives nothing to this page goes on at its first match, whatever is written meanwhile.
        if (slice[0] && !next.has(writer)) next.set(writer, slice[0].seq + 1);
        yield slice;
      }
    }
    const chains = [...(await listChains(this.dir))].map(([writer, segments]) => read(writer, segments));
    const page = new PageRecords(limit);
    const { records } = page;
    for await (const slice of mergeByTime(chains, 'newest')) {
      for (const record of slice) {
        if (page.isFull) return { records, next: [...next].map((bound) => bound.join('.')).join('-') };
        page.add(record);
        if (record.writer && next.has(record.writer)) next.set(record.writer, record.seq);
      }
    }
    return { records };
  }

  async writers(): Promise<string[]> {
    return [...(await listChains(this.dir)).keys()];
  }

  async *parts(writer: string, signal?: AbortSignal): AsyncGenerator<Part> {
    const segments = await this.#segments(writer);
    // The parts are read one after another.
    const table = new KeyTable();
    for (const segment of segments) {
      const isNewest = segment === segments.at(-1);
      const marks = isNewest ? undefined : await Promise.all([segment.path, indexPath(segment)].map(markOf));
      yield { mark: marks?.join(), lines: (report) => storedLines(segment, isNewest, table, report, signal) };
    }
  }

  async *linesAfter(writer: string, seq: number): AsyncGenerator<Buffer[]> {
    yield* linesAfter(await this.#segments(writer), seq);
  }

  async head(writer: string): Promise<Head | undefined> {
    for (const { path } of (await this.#segments(writer)).toReversed()) {
      for await (const { block } of readBlocksBackward(path)) {
        const link = splitLines(block).map(readLink).findLast(Boolean);
        if (link) return { writer, seq: link.seq, hash: link.hash };
      }
    }
    return undefined;
  }

  async archiveCursor(writer: string): Promise<string | undefined> {
    return (await readNotes(this.dir, writer, 'archive'))[0];
  }

  async checkpoints(writer: string): Promise<string[]> {
    return [...(await readNotes(this.dir, writer, 'checkpoints')), ...(await readNotes(this.dir, writer, 'retention'))];
  }

  /** Each read closes its own files. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  async #segments(writer: string): Promise<Segment[]> {
    return (await listChains(this.dir)).get(writer) ?? [];
  }
}
