import type pg from 'pg';
import type { Log } from '../../core/environment.js';
import { parseStoredCheckpoint, resumeFrom } from '../checkpoint.js';
import { chainLines, chainStart, type Head, readLink, refuseLaterFormat } from '../line.js';
import type { Batch } from '../store.js';
import { type Backend, endBackend, markBackend, refuseWithoutStandby } from './backends.js';
import { columnsOf } from './columns.js';
import { answers, connect, hangUp, LOCK_SPACE } from './connection.js';

const WRITE_TIMEOUT_MS = 10_000;

// One statement, so one transaction: all of a batch is committed or none. The lines travel as they are, in one text.
const INSERT = `
  INSERT INTO countersign_audit_records
    (writer, seq, time, expires_at, decision, decision_id, subject, resource, action, rule, line)
  SELECT $1, $2::bigint + position, to_timestamp(time / 1000) + time % 1000 * interval '1 ms',
    to_timestamp(expires_at / 1000) + expires_at % 1000 * interval '1 ms',
    decision, decision_id, subject, resource, action, rule, line
  FROM ROWS FROM (
    json_to_recordset($3) AS (
      time bigint, expires_at bigint, decision text, decision_id text, subject text, resource text,
      action text, rule text
    ),
    unnest(string_to_array($4, E'\\n'))
  ) WITH ORDINALITY
    AS batch (time, expires_at, decision, decision_id, subject, resource, action, rule, line, position)`;

// The keepalives free the chain of a replica whose machine is gone. PostgreSQL gives up before the driver does, so
// that its refusal arrives, and the outcome is known.
const SESSION_SETTINGS = `SET statement_timeout = ${WRITE_TIMEOUT_MS - 1000}; SET tcp_keepalives_idle = 30`;
const DURABLE_COMMITS = `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`;

// Only a commit that wrote something waits for the standby. No other session ever sees this row.
const EMPTY_COMMIT = `
  INSERT INTO countersign_audit_checkpoints (writer, kind, line) VALUES ('', 'probe', '');
  DELETE FROM countersign_audit_checkpoints WHERE writer = '' AND kind = 'probe'`;

/** A batch as the insert takes it, and the head that it leads to. */
export interface Rows {
  readonly values: unknown[];
  readonly head: Head;
}

const numberOf = ({ writer }: Head): number => Number(writer.slice(1));

/** The same chain if that is free, or else the first that is. So there are no more chains than writers at one time. */
async function takeChain(client: pg.Client, preferred: number): Promise<string> {
  for (let attempt = 0; ; attempt++) {
    const number = attempt || preferred;
    const { rows } = await client.query('SELECT pg_try_advisory_lock($1, $2) AS taken', [LOCK_SPACE, number]);
    if (rows[0].taken) return `w${number}`;
  }
}

async function storedHead(client: pg.Client, writer: string, log: Log): Promise<Head> {
  const checkpoints = await client.query(
    `SELECT line FROM countersign_audit_checkpoints WHERE writer = $1 AND kind = 'head' ORDER BY id DESC LIMIT 1`,
    [writer],
  );
  const { rows } = await client.query(
    'SELECT seq, line FROM countersign_audit_records WHERE writer = $1 ORDER BY seq DESC LIMIT 1',
    [writer],
  );
  refuseLaterFormat(rows[0]?.line ?? '', `The last record of chain ${writer}`);
  const start = chainStart(writer);
  const hash = readLink(Buffer.from(rows[0]?.line ?? ''))?.hash ?? start.hash;
  const stored = { writer, seq: Number(rows[0]?.seq ?? 0), hash };
  return resumeFrom(stored, parseStoredCheckpoint(checkpoints.rows[0]?.line), log);
}

/** One connection, which holds one chain by an advisory lock. */
export class Session {
  isOpen = true;

  private constructor(
    private readonly client: pg.Client,
    private readonly backend: Backend,
    public head: Head,
  ) {
    client.on('error', () => this.drop());
  }

  /** @param before The session that this one replaces. */
  static async open(url: string, before: Session | undefined, log: Log): Promise<Session> {
    const client = await connect(url, WRITE_TIMEOUT_MS);
    try {
      await refuseWithoutStandby(client);
      await client.query(SESSION_SETTINGS);
      if ((await client.query(DURABLE_COMMITS)).rowCount && !before)
        log.info({}, 'The audit database has "synchronous_commit" off. This server turns it on for its own commits.');
      const known = before?.head ?? chainStart('w1');
      if (before) await endBackend(client, before.backend);
      const writer = await takeChain(client, numberOf(known));
      const isSame = writer === known.writer;
      if (before && !isSame)
        log.warn(
          { from: known.writer, to: writer },
          'Another session holds this audit chain now. Writing goes on in another.',
        );
      else if (before) log.info({ writer }, 'Connected to the audit database again.');
      const head = resumeFrom(await storedHead(client, writer, log), isSame && known.seq > 0 ? known : undefined, log);
      return new Session(client, await markBackend(client), head);
    } catch (error) {
      client.connection.stream.destroy();
      throw error;
    }
  }

  chain({ entries, texts }: Batch): Rows {
    const { writer, seq } = this.head;
    const { bytes, head } = chainLines(this.head, texts);
    return { values: [writer, seq, JSON.stringify(entries.map(columnsOf)), bytes.toString().trimEnd()], head };
  }

  async insert({ values, head }: Rows): Promise<void> {
    await this.client.query({ name: 'append', text: INSERT, values });
    this.head = head;
  }

  /** Rejects if `insert` would, and leaves no row. */
  async rehearse({ values }: Rows): Promise<void> {
    await this.client.query('BEGIN');
    await this.client.query({ name: 'append', text: INSERT, values });
    await this.client.query('ROLLBACK');
  }

  /** Resolves once the synchronous standbys, if there are any, have all that was committed before. */
  async awaitStandby(): Promise<void> {
    const { rows } = await this.client.query('SHOW synchronous_standby_names');
    if (rows[0].synchronous_standby_names) await this.client.query(EMPTY_COMMIT);
  }

  async holds({ writer, seq, hash }: Head): Promise<boolean> {
    const select = 'SELECT line FROM countersign_audit_records WHERE writer = $1 AND seq = $2';
    const { rows } = await this.client.query(select, [writer, seq]);
    return readLink(Buffer.from(rows[0]?.line ?? ''))?.hash === hash;
  }

  /** Drops the session unless its connection answers at once. */
  async ping(): Promise<void> {
    if (!(await answers(this.client))) this.drop();
  }

  drop(): void {
    this.isOpen = false;
    this.client.connection.stream.destroy();
  }

  async close(): Promise<void> {
    if (this.isOpen) await hangUp(this.client);
  }
}
