import pg from 'pg';
import type { Log } from '../../core/environment.js';
import { answers, connectionOptions, ignoreError } from './connection.js';

const BEGIN = 'BEGIN READ ONLY';

/**
 * The driver reads the TLS files in its constructor, which a pool may call from a timer. A missing file would then end
 * the process. Here it is reported as a failure to connect.
 */
function newClient(options: pg.ClientConfig): pg.Client {
  try {
    return new pg.Client(options);
  } catch (error) {
    const connect = (done: (error: unknown) => void): void => process.nextTick(done, error);
    return Object.assign(new pg.Client({ ssl: false }), { connect });
  }
}

export function readingPool(url: string): pg.Pool {
  // The pool calls it with `new`, which gives what the function returns.
  const pool = new pg.Pool({ ...connectionOptions(url), Client: newClient as unknown as typeof pg.Client });
  return pool.on('error', ignoreError).on('connect', (client) => client.on('error', ignoreError));
}

/** A connection of the pool, in a transaction. Those that died while they were idle are thrown away. */
export async function beginReading(pool: pg.Pool, log: Log): Promise<pg.PoolClient> {
  for (let idle = pool.idleCount; idle > 0; idle--) {
    const client = await pool.connect();
    if (await answers(client, BEGIN)) return client;
    log.info({}, 'An idle connection to the audit database was dead. Reading goes on with another.');
    client.release(true);
  }
  const client = await pool.connect();
  await client.query(BEGIN).catch((error: unknown) => {
    client.release(true);
    throw error;
  });
  return client;
}

export async function endReading(client: pg.PoolClient): Promise<void> {
  client.release(!(await answers(client, 'ROLLBACK')));
}
