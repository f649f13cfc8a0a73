import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Environment } from '../../core/environment.js';
import { CHECKPOINTS_KEPT } from '../checkpoint.js';
import { BATCH_SPREAD_MS } from '../group-commit.js';
import { chainLines, chainStart, type Head } from '../line.js';
import type { Batch, Pruning, Sink } from '../store.js';
import { lastLine, timeOfLine } from './blocks.js';
import { FOLDER_MODE, readNotes, segmentAt, syncFolder, writeNotes } from './folder.js';
import { Indexer } from './index/indexer.js';
import { type FolderLock, lockFolder } from './lock.js';
import { recoverChain } from './recover.js';
import { pruneFolder } from './retention.js';
import { SegmentFile } from './segment-file.js';

const DEFAULT_SEGMENT_BYTES = 64 * 2 ** 20;
const PROBE_BYTES = 8192;
/** Enough for the flushes of a server under full load. */
const ROOM_BYTES = 2 * 2 ** 20;
const DAY_MS = 86_400_000;

export interface FileSinkOptions {
  readonly dir: string;
  readonly segmentSize?: number | undefined;
  /** The number of this worker, where the server has several. */
  readonly worker?: number | undefined;
}

/** Writes one chain as JSON Lines in segments. */
export class FileSink implements Sink {
  head: Head;
  readonly #options: FileSinkOptions;
  readonly #environment: Environment;
  readonly #indexer: Indexer;
  readonly #room = Buffer.allocUnsafe(ROOM_BYTES);
  #lock: FolderLock | undefined;
  #segment: SegmentFile | undefined;
  /** The time of the newest batch in the segment. */
  #newest = Number.NaN;
  #failed = false;

  private constructor(options: FileSinkOptions, environment: Environment) {
    this.#options = options;
    this.#environment = environment;
    this.head = chainStart(`w${options.worker ?? 1}`);
    this.#indexer = new Indexer(options.dir, this.head.writer, environment.log);
  }

  static async open(options: FileSinkOptions, environment: Environment): Promise<FileSink> {
    const sink = new FileSink(options, environment);
    try {
      await sink.#recover();
      sink.#indexer.wake();
      return sink;
    } catch (error) {
      await sink.close();
      throw error;
    }
  }

  async write({ texts, time }: Batch): Promise<void> {
    this.#failed = true;
    const segment = this.#segment && this.#takes(this.#segment, time) ? this.#segment : await this.#prepare(time);
    const { bytes, head } = chainLines(this.head, texts, this.#room);
    await segment.append(bytes);
    this.head = head;
    this.#indexer.giveWay();
    if (!(time < this.#newest)) this.#newest = time;
    this.#failed = false;
  }

  async probe(): Promise<void> {
    const segment = await this.#prepare(this.#newest);
    if (this.#failed) await segment.tryAppend(PROBE_BYTES);
    this.#failed = false;
  }

  async saveCheckpoint(writer: string, checkpoint: string): Promise<void> {
    const { dir } = this.#options;
    const lines = [...(await readNotes(dir, writer, 'checkpoints')), checkpoint];
    await writeNotes(dir, writer, 'checkpoints', lines.slice(-CHECKPOINTS_KEPT));
  }

  /** The first worker prunes every chain, also those of workers that no longer run. */
  async prune(pruning: Pruning): Promise<void> {
    if (this.head.writer === 'w1') await pruneFolder(this.#options.dir, pruning);
  }

  withArchiveCursor(writer: string, job: (save: (cursor: string) => Promise<void>) => Promise<void>): Promise<void> {
    return job((cursor) => writeNotes(this.#options.dir, writer, 'archive', [cursor]));
  }

  async close(): Promise<void> {
    try {
      await this.#indexer.close();
      if (this.#segment?.dirty) await this.#segment.rollBack().catch(() => undefined);
      await this.#segment?.close();
    } finally {
      await this.#lock?.release();
    }
  }

  async #recover(): Promise<void> {
    const { dir } = this.#options;
    const created = await mkdir(dir, { recursive: true, mode: FOLDER_MODE });
    if (created) for (let made = dir; made.startsWith(created); made = dirname(made)) await syncFolder(dirname(made));
    await this.#takeLock();
    const { head, segment } = await recoverChain(dir, this.head.writer, this.#environment.now(), this.#environment.log);
    this.head = head;
    const { path } = segment ?? segmentAt(dir, head.writer, head.seq + 1);
    this.#segment = await SegmentFile.open(path);
    this.#newest = timeOfLine((await lastLine(path)).line);
  }

  async #takeLock(): Promise<void> {
    if (this.#lock?.held()) return;
    const { dir, worker } = this.#options;
    const lost = this.#lock;
    // The old lock is kept until there is a new one: it holds again if its folder comes back.
    this.#lock = await lockFolder(dir, this.head.writer, worker !== undefined, this.#environment.log);
    await lost?.release();
  }

  /**
   * A segment ends when it is full, when the day does (so that retention reaches a quiet log), and when the clock goes
   * back (so that its first and last record tell readers what times it holds).
   */
  #takes(segment: SegmentFile, time: number): boolean {
    if (segment.dirty || !segment.isUntouched()) return false;
    if (segment.size === 0) return true;
    if (segment.size >= (this.#options.segmentSize ?? DEFAULT_SEGMENT_BYTES)) return false;
    return time >= this.#newest - BATCH_SPREAD_MS && Math.floor(time / DAY_MS) <= Math.floor(this.#newest / DAY_MS);
  }

  async #prepare(time: number): Promise<SegmentFile> {
    const old = this.#segment;
    if (old?.dirty) await old.rollBack();
    if (old && this.#takes(old, time)) return old;
    await this.#takeLock();
    const next = await SegmentFile.open(segmentAt(this.#options.dir, this.head.writer, this.head.seq + 1).path);
    if (next.size > 0) {
      await next.close();
      throw new Error(`${next.path} holds records that this server did not write. Restart it.`);
    }
    if (old && !old.isUntouched())
      this.#environment.log.error(
        { file: old.path },
        'Something else changed the audit segment in use. Run "countersign audit verify".',
      );
    this.#segment = next;
    this.#newest = Number.NaN;
    this.#indexer.wake();
    await old?.close();
    return next;
  }
}
