import pg from 'pg';
import { SettingError } from '../../settings/setting-error.js';
import { LaterFormat } from '../line.js';
import { refuseWithoutStandby } from './backends.js';

const CONNECT_TIMEOUT_MS = 5000;
const PING_TIMEOUT_MS = 2000;

// A process that is frozen in the middle of a job must not keep the job's locks for ever.
const JOB_SETTINGS = `
  SELECT set_config(name, setting, false) FROM (VALUES
    ('statement_timeout', '19s'), ('idle_in_transaction_session_timeout', '1min'), ('idle_session_timeout', '5min'),
    ('tcp_keepalives_idle', '30')
  ) AS wanted (name, setting) WHERE current_setting(name, true) IS NOT NULL`;

const FIXES: readonly (readonly [fault: RegExp, fix: string])[] = [
  [
    /self.signed|unable to (verify|get)/i,
    `Name the CA of its certificate in the URL, as in "?sslmode=verify-full&sslrootcert=ca.pem". To encrypt without a check, as psql does for "require", write "sslmode=no-verify"`,
  ],
  [
    /altnames|Hostname\/IP/,
    'Connect by a name that its certificate holds, or write "sslmode=verify-ca" with "sslrootcert"',
  ],
  [/does not support SSL/, 'Turn TLS on in PostgreSQL, or write "sslmode=disable" in the URL'],
  [/no encryption|SSL off|SSL required/, 'It may want TLS: add "?sslmode=verify-full" to the URL'],
  [/key values mismatch/, '"sslkey" is not the key of "sslcert"'],
  [/bad decrypt|interrupted or cancelled/, 'Give "sslkey" a key without a password'],
  [/no start line|DECODER routines/, '"sslcert" and "sslkey" must be PEM files'],
];

/** The first key of every advisory lock. The second is 0 for migrations, -1 for retention, or a chain's number. */
export const LOCK_SPACE = 0x43534947;
/** With a chain's number, the lock on archiving it. The next space marks backends. */
export const ARCHIVE_LOCK_SPACE = LOCK_SPACE + 1;

export function connectionOptions(url: string): pg.ClientConfig {
  return {
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    fallback_application_name: 'countersign',
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
}

/** The query under way rejects by itself. Without a listener, the event would end the process as well. */
export function ignoreError(): void {}

/** @param queryTimeoutMs After this a query rejects, whatever the server has made of it. */
export async function connect(url: string, queryTimeoutMs: number): Promise<pg.Client> {
  const client = new pg.Client({ ...connectionOptions(url), query_timeout: queryTimeoutMs });
  await client.on('error', ignoreError).connect();
  return client;
}

/** Runs a job on a connection of its own. */
export async function withClient<T>(url: string, job: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connect(url, 20_000);
  try {
    await refuseWithoutStandby(client);
    await client.query(JOB_SETTINGS);
    return await job(client);
  } finally {
    await hangUp(client);
  }
}

/** A polite end alone would wait for a peer that may be gone. */
export async function hangUp(client: pg.Client): Promise<void> {
  const impatience = setTimeout(() => client.connection.stream.destroy(), PING_TIMEOUT_MS / 2);
  await client.end().finally(() => clearTimeout(impatience));
}

/** A connection can die without a word, as when the process was frozen. This finds out quickly. */
export function answers(client: pg.ClientBase, text = 'SELECT'): Promise<boolean> {
  return client.query({ text, query_timeout: PING_TIMEOUT_MS } as pg.QueryConfig).then(Boolean, () => false);
}

/** It never repeats the URL, which may hold a password. */
export function storeFault(error: unknown): Error {
  if (error instanceof LaterFormat) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  const cause = String(message || code).replace(/[.: ]+$/, '');
  const fix = FIXES.find(([fault]) => fault.test(cause))?.[1];
  return new SettingError(['postgres'], `The audit database cannot be used: ${cause}.${fix ? ` ${fix}.` : ''}`);
}
