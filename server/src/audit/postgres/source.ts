import type { AuditPage, AuditRecord } from '@countersign/shared';
import type pg from 'pg';
import type { Environment, Log } from '../../core/environment.js';
import { type Head, parseRecord, readLink, refuseLaterFormat } from '../line.js';
import { PageRecords } from '../page-records.js';
import { badCursor, matches, type Query } from '../query.js';
import type { Part, Source, StoredLine } from '../store.js';
import { listChains } from './chains.js';
import { type Columns, columnsOf, whereClause } from './columns.js';
import { storeFault } from './connection.js';
import { checkVersion } from './migrations.js';
import { beginReading, endReading, readingPool } from './reading.js';
import { driverUrl } from './url.js';

const TABLE = 'countersign_audit_records';
const ROWS_A_FETCH = 200;
const ROWS_A_PART = 10_000;
/** The time in microseconds, the chain and the `seq` of the last record of a page. */
const CURSOR = /^(\d{1,17})\.(w\d+)\.(\d{1,15})$/;
const MICROSECONDS = '(extract(epoch FROM time) * 1000000)::bigint';

// It moves when a row is changed or deleted, a few seconds later. What retention has deleted is taken off.
const CHANGES = `
  SELECT concat_ws(' ', pg_relation_filenode(relid), pg_postmaster_start_time(), n_tup_upd, n_tup_del - (
    SELECT coalesce(sum(substring(line FROM '"seq":(\\d+)')::numeric), 0)
    FROM countersign_audit_checkpoints WHERE kind = 'retention'
  )) AS changes
  FROM pg_stat_user_tables
  WHERE relid = '${TABLE}'::regclass AND current_setting('track_counts')::boolean AND NOT pg_is_in_recovery()`;

interface Row {
  readonly writer: string;
  readonly seq: string;
  readonly line: string;
}

/** A changed column would hide a record from a filter while its line stays as it was. */
function columnFault({ writer, seq, line, ...columns }: Row & Columns): string | undefined {
  const record = parseRecord(line);
  if (record?.writer !== writer || record.seq !== Number(seq)) return 'was edited: its row has another number';
  const wrong = Object.entries(columnsOf(record)).find(([name, value]) => value !== columns[name as keyof Columns]);
  return wrong && `was edited: its column "${wrong[0]}" does not match it`;
}

/** Reads the audit tables. It needs only the right to select. */
export class PostgresSource implements Source {
  private constructor(
    private readonly pool: pg.Pool,
    private readonly log: Log,
  ) {}

  static async open(url: string, environment: Environment): Promise<PostgresSource> {
    let pool: pg.Pool | undefined;
    try {
      pool = readingPool(driverUrl(url, environment));
      const client = await pool.connect();
      await checkVersion(client).finally(() => client.release());
      return new PostgresSource(pool, environment.log);
    } catch (error) {
      await pool?.end();
      throw storeFault(error);
    }
  }

  async *scan(query: Query, signal?: AbortSignal): AsyncGenerator<AuditRecord[]> {
    const values: unknown[] = [];
    const select = `SELECT line FROM ${TABLE} WHERE ${whereClause(query, values)} ORDER BY time, writer, seq`;
    for await (const rows of this.#stream<Row>(select, values, signal)) yield this.#pick(rows, query);
  }

  async page(query: Query, limit: number, cursor?: string, signal?: AbortSignal): Promise<AuditPage> {
    const page = new PageRecords(limit);
    const { records } = page;
    let next: string | undefined;
    // An index lets through a few rows that do not match, so one round may not fill the page.
    for (let after = cursor, size = limit + 1, more = true; more; size = Math.max(size, ROWS_A_FETCH)) {
      let count = 0;
      for await (const rows of this.#rowsBefore(query, after, size, signal)) {
        for (const row of rows) {
          count++;
          after = `${row.micros}.${row.writer}.${row.seq}`;
          const [record] = this.#pick([row], query);
          if (!record) continue;
          if (page.isFull) return { records, next };
          page.add(record);
          next = after;
        }
      }
      more = count === size;
    }
    return { records };
  }

  async writers(): Promise<string[]> {
    return [...(await this.#ask(listChains)).keys()];
  }

  async *parts(writer: string, signal?: AbortSignal): AsyncGenerator<Part> {
    const [{ changes } = {}] = await this.#select<{ changes?: string }>(CHANGES);
    const next = `SELECT min(seq) AS first, max(seq) AS newest FROM ${TABLE} WHERE writer = $1 AND seq > $2::bigint`;
    for (let after = -(2n ** 63n); ; ) {
      const [{ first, newest } = {}] = await this.#select<{ first?: string; newest?: string }>(next, [writer, after]);
      if (!first || !newest) return;
      // Parts end at round numbers, so that retention changes only the first.
      const round = (BigInt(first) / BigInt(ROWS_A_PART) + 1n) * BigInt(ROWS_A_PART);
      const isLast = round >= BigInt(newest);
      const last = isLast ? BigInt(newest) : round;
      const mark = changes && !isLast ? `${first} ${changes}` : undefined;
      yield { mark, lines: () => this.#storedLines([writer, first, last], signal) };
      if (isLast) return;
      after = last;
    }
  }

  /** Only within a chain do rows become visible in order. No transaction stays open while the caller works. */
  async *linesAfter(writer: string, seq: number): AsyncGenerator<Buffer[]> {
    const select = `SELECT seq, line FROM ${TABLE} WHERE writer = $1 AND seq > $2 ORDER BY seq LIMIT $3`;
    // Many callers want only the first line.
    for (let after = String(seq), size = 1; ; size = ROWS_A_FETCH) {
      const rows = await this.#select<Row>(select, [writer, after, size]);
      yield rows.map(({ line }) => Buffer.from(line));
      if (rows.length < size) return;
      after = rows.at(-1)?.seq ?? after;
    }
  }

  async head(writer: string): Promise<Head | undefined> {
    const select = `SELECT seq, line FROM ${TABLE} WHERE writer = $1 ORDER BY seq DESC LIMIT 1`;
    const [row] = await this.#select<Row>(select, [writer]);
    return row && { writer, seq: Number(row.seq), hash: readLink(Buffer.from(row.line))?.hash ?? '' };
  }

  async checkpoints(writer: string): Promise<string[]> {
    const select = `SELECT line FROM countersign_audit_checkpoints WHERE writer = $1 AND kind <> 'archive' ORDER BY kind, id`;
    return (await this.#select<Row>(select, [writer])).map(({ line }) => line);
  }

  async archiveCursor(writer: string): Promise<string | undefined> {
    const select = `SELECT line FROM countersign_audit_checkpoints WHERE writer = $1 AND kind = 'archive' ORDER BY id DESC`;
    return (await this.#select<Row>(select, [writer]))[0]?.line;
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  async *#storedLines(range: unknown[], signal?: AbortSignal): AsyncGenerator<StoredLine[]> {
    const select = `
      SELECT writer, seq, line, decision, decision_id, subject, resource, action, rule,
        (extract(epoch FROM time) * 1000)::float8 AS time,
        (extract(epoch FROM expires_at) * 1000)::float8 AS expires_at
      FROM ${TABLE} WHERE writer = $1 AND seq BETWEEN $2 AND $3 ORDER BY seq`;
    for await (const rows of this.#stream<Row & Columns>(select, range, signal))
      yield rows.map((row) => ({ bytes: Buffer.from(row.line), place: `row ${row.seq}`, fault: columnFault(row) }));
  }

  #rowsBefore(
    query: Query,
    cursor: string | undefined,
    size: number,
    signal?: AbortSignal,
  ): AsyncIterable<(Row & { micros: string })[]> {
    const position = cursor === undefined ? [] : CURSOR.exec(cursor)?.slice(1);
    if (!position) throw badCursor();
    const values: unknown[] = [...position];
    const before = cursor ? `(time, writer, seq) < (to_timestamp(0) + ($1 || ' us')::interval, $2, $3)` : 'true';
    const select = `
      SELECT writer, seq, line, ${MICROSECONDS} AS micros FROM ${TABLE}
      WHERE ${before} AND ${whereClause(query, values)} ORDER BY time DESC, writer DESC, seq DESC LIMIT ${size}`;
    return this.#stream(select, values, signal);
  }

  #pick(rows: readonly Row[], query: Query): AuditRecord[] {
    const records = rows.flatMap(({ line }) => parseRecord(line, query.keepLines) ?? []);
    if (records.length < rows.length) {
      for (const { line } of rows) refuseLaterFormat(line, 'A record of the audit log');
      this.log.warn({}, 'A row that is not a record was skipped. Run "countersign audit verify".');
    }
    return records.filter((record) => matches(query, record));
  }

  #select<T extends object>(text: string, values?: unknown[]): Promise<T[]> {
    return this.#ask(async (client) => (await client.query<T>(text, values)).rows);
  }

  async #ask<T>(job: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await beginReading(this.pool, this.log);
    return job(client).finally(() => endReading(client));
  }

  /** The rows of a query from one snapshot, a few at a time. */
  async *#stream<T extends Row>(select: string, values: unknown[], signal?: AbortSignal): AsyncGenerator<T[]> {
    signal?.throwIfAborted();
    const client = await beginReading(this.pool, this.log);
    const hangUp = (): void => void client.connection.stream.destroy();
    signal?.addEventListener('abort', hangUp);
    try {
      await client.query(`DECLARE found NO SCROLL CURSOR FOR ${select}`, values);
      for (let more = true; more; ) {
        signal?.throwIfAborted();
        const { rows } = await client.query<T>(`FETCH ${ROWS_A_FETCH} FROM found`);
        more = rows.length === ROWS_A_FETCH;
        yield rows;
      }
    } finally {
      signal?.removeEventListener('abort', hangUp);
      await endReading(client);
    }
  }
}
