import type { AuditEntry } from '@countersign/shared';
import type pg from 'pg';
import type { Environment, Log } from '../../core/environment.js';
import { CHECKPOINTS_KEPT } from '../checkpoint.js';
import { chainStart, type Head } from '../line.js';
import type { Batch, Pruning, Sink } from '../store.js';
import { NoStandby } from './backends.js';
import { saveNote } from './chains.js';
import { ARCHIVE_LOCK_SPACE, connect, storeFault, withClient } from './connection.js';
import { migrate } from './migrations.js';
import { pruneDatabase } from './retention.js';
import { Session } from './session.js';
import { refuseTransactionPooling, warnOfPlaintext } from './start-checks.js';
import { driverUrl } from './url.js';

const MIGRATION_TIMEOUT_MS = 600_000;
const SLOW_START_MS = 10_000;
/** After this long without a word, a connection is tested before it gets a record. */
const QUIET_MS = 5000;

const NOTHING: Batch = { time: 0, entries: [], texts: [] };

function trialBatch(): Batch {
  const entry: AuditEntry = {
    time: new Date().toISOString(),
    decisionId: '',
    decision: 'deny',
    kind: 'refused',
    accesses: [],
  };
  return { time: 0, entries: [entry], texts: [JSON.stringify(entry)] };
}

/** PostgreSQL read the statement and refused it. Any other failure may be the connection's, with the outcome unknown. */
function wasRefused(error: unknown): boolean {
  return (error as pg.DatabaseError).severity === 'ERROR';
}

async function prepareDatabase(url: string, log: Log): Promise<void> {
  const client = await connect(url, MIGRATION_TIMEOUT_MS);
  const slow = setTimeout(
    () =>
      log.warn(
        {},
        'The audit tables are not ready yet. PostgreSQL may be waiting for a lock or a synchronous standby, or be down behind its pooler.',
      ),
    SLOW_START_MS,
  );
  try {
    warnOfPlaintext(client, log);
    await refuseTransactionPooling(client, url, log);
    await migrate(client);
  } finally {
    clearTimeout(slow);
    await client.end();
  }
}

/**
 * Writes one chain to PostgreSQL.
 *
 * After any failure the session is dropped, so a commit whose outcome was unknown is found by the next. If it lands
 * later still, it and the next batch claim the same primary key, and only one can be committed: the chain cannot fork.
 */
export class PostgresSink implements Sink {
  head: Head = chainStart('w1');
  /** The newest session, also after it was dropped. */
  #session: Session | undefined;
  #usedAt = 0;
  #failed = false;

  private constructor(
    private readonly url: string,
    private readonly environment: Environment,
  ) {}

  static async open(url: string, environment: Environment): Promise<PostgresSink> {
    try {
      const sink = new PostgresSink(driverUrl(url, environment), environment);
      await prepareDatabase(sink.url, environment.log);
      // An insert of no rows still fails on a standby, or without the right to insert.
      await sink.write(NOTHING).catch((error: unknown) => {
        if (!(error instanceof NoStandby)) throw error;
        environment.log.error({ cause: error.message }, 'The audit log cannot be written yet, so nothing is signed.');
      });
      return sink;
    } catch (error) {
      throw storeFault(error);
    }
  }

  async write(batch: Batch): Promise<void> {
    let sent: Head | undefined;
    await this.#run(async (session) => {
      // The first try may have been committed, with only its answer lost.
      if (sent && (await session.holds(sent))) return session.awaitStandby();
      const rows = session.chain(batch);
      if (batch.entries.length > 0) sent = rows.head;
      await session.insert(rows);
      this.head = rows.head;
    });
  }

  /** After a failure it takes a real row to tell, since a full disk lets an insert of none through. */
  probe(): Promise<void> {
    const batch = this.#failed ? trialBatch() : NOTHING;
    return this.#run(async (session) => {
      await session.rehearse(session.chain(batch));
      await session.awaitStandby();
    });
  }

  saveCheckpoint(writer: string, line: string): Promise<void> {
    return withClient(this.url, (client) => saveNote(client, { writer, kind: 'head', line }, CHECKPOINTS_KEPT));
  }

  prune(pruning: Pruning, signal: AbortSignal): Promise<void> {
    return withClient(this.url, (client) => pruneDatabase(client, pruning, signal));
  }

  withArchiveCursor(writer: string, job: (save: (cursor: string) => Promise<void>) => Promise<void>): Promise<void> {
    return withClient(this.url, async (client) => {
      const lock = [ARCHIVE_LOCK_SPACE, Number(writer.slice(1))];
      const { rows } = await client.query('SELECT pg_try_advisory_lock($1, $2) AS taken', lock);
      if (rows[0].taken) await job((line) => saveNote(client, { writer, kind: 'archive', line }, 1));
    });
  }

  async close(): Promise<void> {
    await this.#session?.close();
  }

  /** Runs a job, and once more on a new connection if the old one turns out to be dead. */
  async #run(job: (session: Session) => Promise<void>): Promise<void> {
    const { now, log } = this.environment;
    const old = this.#session;
    this.#failed = true;
    try {
      if (old?.isOpen && Math.abs(now() - this.#usedAt) > QUIET_MS) await old.ping();
      if (!old?.isOpen) await job(await this.#connect());
      else
        await job(old).catch(async (error: unknown) => {
          if (wasRefused(error)) throw error;
          log.warn(
            { cause: String(error) },
            'The audit database did not answer. Trying once more on a new connection.',
          );
          old.drop();
          await job(await this.#connect());
        });
    } catch (error) {
      this.#session?.drop();
      throw error;
    }
    this.#failed = false;
    this.#usedAt = now();
  }

  async #connect(): Promise<Session> {
    this.#session = await Session.open(this.url, this.#session, this.environment.log);
    this.head = this.#session.head;
    return this.#session;
  }
}
