import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';

/** A healthy standby answers in milliseconds. */
const STANDBY_SECONDS = 5;
const END_LOOKS = 40;
const END_LOOK_MS = 50;

/** With a random number, the lock by which a session knows its backend. Its process id is soon another client's. */
const MARK_LOCK_SPACE = 0x43534949;

/** PostgreSQL's process for one connection. */
export interface Backend {
  readonly pid: number;
  readonly mark: number;
}

export class NoStandby extends Error {
  override readonly name = 'NoStandby';

  constructor() {
    super('Commits are waiting for a synchronous standby. Bring one back, or change "synchronous_standby_names"');
  }
}

/**
 * No timeout ends a commit's wait for a standby, and nor does the loss of its client. So while one waits, nothing more
 * is sent: each try would leave one more backend behind.
 */
export async function refuseWithoutStandby(client: pg.Client): Promise<void> {
  const { rowCount } = await client.query(
    `SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND datname = current_database()
       AND usename = session_user AND query_start < now() - $1 * interval '1 s'`,
    [STANDBY_SECONDS],
  );
  if (rowCount) throw new NoStandby();
}

export async function markBackend(client: pg.Client): Promise<Backend> {
  const mark = randomInt(2 ** 31);
  const select = 'SELECT pg_backend_pid() AS pid, pg_advisory_lock_shared($1, $2)';
  return { pid: (await client.query(select, [MARK_LOCK_SPACE, mark])).rows[0].pid, mark };
}

/**
 * Ends the backend of a connection that was given up, if it still has its mark. Then the chain is free, and the
 * outcome of the last write is final. Behind a pooler, a backend without the mark may be serving another replica,
 * even in the same chain.
 */
export async function endBackend(client: pg.Client, { pid, mark }: Backend): Promise<void> {
  for (let look = 0; look < END_LOOKS; look++) {
    const { rows } = await client.query<{ waits: boolean }>(
      `SELECT CASE WHEN wait_event = 'SyncRep' THEN true ELSE pg_terminate_backend(pid) IS NULL END AS waits
       FROM pg_stat_activity JOIN pg_locks USING (pid)
       WHERE pid = $1 AND pid <> pg_backend_pid() AND locktype = 'advisory' AND classid = $2 AND objid = $3`,
      [pid, MARK_LOCK_SPACE, mark],
    );
    if (!rows[0]) return;
    if (rows[0].waits && look === END_LOOKS - 1) throw new NoStandby();
    await sleep(END_LOOK_MS);
  }
}
