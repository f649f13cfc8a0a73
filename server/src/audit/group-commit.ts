import type { AuditEntry } from '@countersign/shared';
import type { Log } from '../core/environment.js';
import type { AuditWriter, Batch, Sink } from './store.js';

/** How far an entry's time may lie from that of its batch. Readers rely on it to skip segments. */
export const BATCH_SPREAD_MS = 60_000;
const MAX_BATCH_CHARACTERS = 4 * 2 ** 20;
/** A store that hangs must not turn into a queue that takes all memory. */
const MAX_WAITING_CHARACTERS = 64 * 2 ** 20;

class Flush implements Batch {
  readonly entries: AuditEntry[] = [];
  readonly texts: string[] = [];
  characters = 0;
  resolve!: () => void;
  reject!: (error: unknown) => void;
  readonly done = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor(public time: number) {}
}

/** Gathers the entries that arrive during one flush into the next. */
export class GroupCommit implements AuditWriter {
  readonly #sink: Sink;
  readonly #log: Log;
  readonly #waiting: Flush[] = [];
  #waitingCharacters = 0;
  #draining: Promise<void> | undefined;
  #failing = false;
  #closed = false;
  #lastTimeText = '';
  #lastTime = Number.NaN;

  constructor(sink: Sink, log: Log) {
    this.#sink = sink;
    this.#log = log;
  }

  append(entry: AuditEntry): Promise<void> {
    try {
      this.#checkOpen();
      const text = JSON.stringify(entry);
      const flush = this.#flushFor(this.#timeOf(entry));
      flush.entries.push(entry);
      flush.texts.push(text);
      flush.characters += text.length;
      this.#waitingCharacters += text.length;
      return flush.done;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Any flush tells whether the store works. One without entries is a probe. */
  async ready(): Promise<void> {
    this.#checkOpen();
    await (this.#waiting[0] ?? this.#enqueue(0)).done;
  }

  /** Waits for the last flush. The sink stays open. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#draining;
  }

  #checkOpen(): void {
    if (this.#closed) throw new Error('The audit log is closed.');
    if (this.#waitingCharacters > MAX_WAITING_CHARACTERS) throw new Error('The audit store is not keeping up.');
  }

  #timeOf({ time }: AuditEntry): number {
    if (time !== this.#lastTimeText) {
      this.#lastTimeText = time;
      this.#lastTime = Date.parse(time);
    }
    if (Number.isNaN(this.#lastTime)) throw new TypeError('The time of an audit entry must be an ISO 8601 time.');
    return this.#lastTime;
  }

  #flushFor(time: number): Flush {
    const last = this.#waiting.at(-1);
    if (last?.entries.length === 0) last.time = time;
    const fits = last && last.characters < MAX_BATCH_CHARACTERS && Math.abs(time - last.time) <= BATCH_SPREAD_MS;
    return fits ? last : this.#enqueue(time);
  }

  #enqueue(time: number): Flush {
    const flush = new Flush(time);
    this.#waiting.push(flush);
    this.#draining ??= this.#drain();
    return flush;
  }

  async #drain(): Promise<void> {
    // The decisions that were started together join the first flush.
    await new Promise((resolve) => process.nextTick(resolve));
    for (let flush = this.#waiting.shift(); flush; flush = this.#waiting.shift()) {
      this.#waitingCharacters -= flush.characters;
      try {
        await (flush.entries.length > 0 ? this.#sink.write(flush) : this.#sink.probe());
        if (this.#failing) this.#log.info({}, 'The audit log can be written again.');
        this.#failing = false;
        flush.resolve();
      } catch (error) {
        if (!this.#failing)
          this.#log.error({ cause: String(error) }, 'The audit log cannot be written, so nothing is signed.');
        this.#failing = true;
        flush.reject(error);
      }
    }
    this.#draining = undefined;
  }
}
