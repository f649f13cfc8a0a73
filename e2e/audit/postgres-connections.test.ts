import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { LOCK_SPACE, withClient } from '../../server/src/audit/postgres/connection.js';
import { migrate } from '../../server/src/audit/postgres/migrations.js';
import { Session } from '../../server/src/audit/postgres/session.js';
import { warnOfPlaintext } from '../../server/src/audit/postgres/start-checks.js';
import { entry, testLog } from '../../server/test/audit-log.js';
import { findProgram, installed } from '../support/installed.js';
import { reservePort } from '../support/ports.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { Scratch } from '../support/scratch.js';
import { startServer } from '../support/server.js';
import { startRelay } from './relay.js';
import { read, rules, targets } from './setting.js';

const pgbouncer = findProgram('pgbouncer', ['/usr/sbin']);
const hasPgBouncer = installed('PgBouncer', pgbouncer, 'pgbouncer');
const hasOpenSsl = installed('OpenSSL', findProgram('openssl'), 'openssl');
const PATIENT = { timeout: 60_000 };

describe.skipIf(!hasPostgres || !hasOpenSsl)('connections to PostgreSQL', () => {
  let postgres: Postgres;
  let scratch: Scratch;
  let cert: string;
  beforeAll(async () => {
    scratch = new Scratch('pooler', 'postgres');
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=localhost';
    await scratch.run('openssl', request.split(' '));
    cert = readFileSync(join(scratch.dir, 'cert'), 'utf8');
    postgres = await startPostgres({ cert, key: readFileSync(join(scratch.dir, 'key'), 'utf8') });
  });
  afterAll(() => Promise.all([postgres?.stop(), scratch.remove()]));

  const atPort = (url: string, port: number) => url.replace(`:${postgres.port}`, `:${port}`);
  const ids = (records: { decisionId: string }[]) => records.map(({ decisionId }) => decisionId);

  async function behindRelay() {
    const relay = await startRelay(postgres.port);
    return { relay, log: testLog({ postgres: atPort(await postgres.createDatabase(), relay.port) }) };
  }

  async function behindPooler(more: string, farPort = postgres.port) {
    const port = await reservePort();
    const settings = `[databases]\n* = host=127.0.0.1 port=${farPort} user=countersign\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\n${more}\n`;
    writeFileSync(join(scratch.dir, 'pgbouncer.ini'), settings);
    const pooler = scratch.spawn(pgbouncer as string, ['pgbouncer.ini']);
    onTestFinished(() => pooler.kill());
    await pooler.until(() => pooler.output.includes('process up'));
    return atPort(await postgres.createDatabase(), port);
  }

  async function signingServer(url: string) {
    const logged: string[] = [];
    const note = (fields: { cause?: string }, message: string) => void logged.push(`${message} ${fields.cause}`);
    const server = await startServer({
      targets,
      rules,
      audit: { postgres: url },
      log: { info: note, warn: note, error: note },
    });
    onTestFinished(() => server.stop());
    const sign = async () => (await server.post('/v1/sign', read('users/al/x'), server.token({ sub: 'al' }))).status;
    return { logged, sign, ready: async () => (await server.get('/readyz')).status };
  }

  it('writes a record once when the answer to its commit is lost', async () => {
    const { relay, log } = await behindRelay();
    const writer = await log.open();
    // "Z" is ReadyForQuery, which follows the commit.
    let losses = 1;
    relay.cutsAt = (bytes) => bytes.includes('Z\0\0\0\x05') && losses-- > 0;
    await writer.append(entry({ decisionId: 'once' }));
    losses = Infinity;
    await expect(writer.append(entry({ decisionId: 'unknown' }))).rejects.toThrow();
    losses = 0;
    await writer.append(entry({ decisionId: 'after' }));
    expect(ids(await log.scan())).toEqual(['once', 'unknown', 'after']);
    expect(await log.verify()).toMatchObject({ intact: true, records: 3 });
  });

  it.each(['silence', 'forget'] as const)('goes on in the same chain after a freeze: %s', async (fate) => {
    const { relay, log } = await behindRelay();
    const [writer, reader] = [await log.open(), await log.reader()];
    await writer.append(entry());
    relay[fate]();
    if (fate === 'silence') log.clock.now += 3_600_000;
    await writer.append(entry());
    expect(await reader.verify()).toMatchObject({ intact: true, records: 2, chains: 1 });
    expect(log.logged).toContain('Connected to the audit database again.');
  });

  it('takes another chain, and says so, when a replica took its own meanwhile', async () => {
    const url = await postgres.createDatabase();
    const log = testLog({ postgres: url });
    const frozen = await log.open();
    await frozen.append(entry());
    const others = 'FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()';
    await postgres.query(`SELECT pg_terminate_backend(pid, 60000) ${others}`, [], url);
    await (await log.open()).append(entry());
    await frozen.append(entry());
    expect(await log.verify()).toMatchObject({ intact: true, records: 3, chains: 2 });
    expect(log.logged).toContainEqual(expect.stringContaining('Another session holds'));
  });

  it('is not ready while real rows are refused, as on a full disk', async () => {
    const url = await postgres.createDatabase();
    const { sign, ready } = await signingServer(url);
    await postgres.query('ALTER TABLE countersign_audit_records ADD CONSTRAINT no CHECK (false)', [], url);
    expect([await sign(), await ready()]).toEqual([503, 503]);
    await postgres.query('ALTER TABLE countersign_audit_records DROP CONSTRAINT no', [], url);
    await expect.poll(ready, PATIENT).toBe(200);
    expect(await sign()).toBe(200);
    expect(await testLog({ postgres: url }).verify()).toMatchObject({ intact: true, records: 1 });
  });

  it('leaves one commit waiting for a missing standby, is not ready, and recovers', async () => {
    const url = await postgres.createDatabase();
    const { sign, ready, logged } = await signingServer(url);
    const setStandby = async (name: string) => {
      await postgres.query(`ALTER SYSTEM SET synchronous_standby_names = '${name}'`);
      await postgres.query('SELECT pg_reload_conf()');
    };
    onTestFinished(() => setStandby(''));
    await setStandby('absent');
    await expect.poll(ready, PATIENT).toBe(503);
    for (let turn = 0; turn < 5; turn++) expect([await sign(), await ready()]).toEqual([503, 503]);
    const second = await signingServer(url);
    expect([await second.sign(), await second.ready()]).toEqual([503, 503]);
    expect((await postgres.query(`SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'`)).rowCount).toBe(1);
    expect(logged).toContainEqual(expect.stringMatching(/cannot be written.*synchronous standby/));

    await setStandby('');
    await expect.poll(ready, PATIENT).toBe(200);
    expect(await sign()).toBe(200);
    expect(await testLog({ postgres: url }).verify()).toMatchObject({ intact: true, chains: 1 });
  });

  it.skipIf(!hasPgBouncer).each([
    ['transaction', 0],
    ['transaction', 1],
    ['statement', 0],
    ['session', 0],
  ])('tells PgBouncer in %s mode, with server_round_robin = %i', async (mode, roundRobin) => {
    const url = await behindPooler(`pool_mode = ${mode}\nserver_round_robin = ${roundRobin}`);
    await Promise.all([1, 2, 3].map(() => postgres.query('SELECT pg_sleep(0.1)', [], url)));
    const log = testLog({ postgres: url, signed: true });
    if (mode === 'session') {
      await log.write(2);
      expect(await log.verify()).toMatchObject({ intact: true, records: 2, unsigned: 0 });
      expect(log.logged).toEqual([]);
    } else await expect(log.open()).rejects.toThrow('pool_mode = session');
    const shown = await Promise.all([1, 2, 3].map(() => postgres.query('SHOW statement_timeout', [], url)));
    expect(shown.map(({ rows }) => rows[0].statement_timeout)).toEqual(['0', '0', '0']);
  });

  it.skipIf(!hasPgBouncer)('writes a record once when PgBouncer loses the answer to its commit', async () => {
    const relay = await startRelay(postgres.port);
    const log = testLog({ postgres: await behindPooler('server_tls_sslmode = disable', relay.port) });
    const writer = await log.open();
    let losses = 1;
    relay.cutsAt = (bytes) => bytes.includes('Z\0\0\0\x05') && losses-- > 0;
    await writer.append(entry({ decisionId: 'once' }));
    expect(losses).toBeLessThan(1);
    expect(ids(await log.scan())).toEqual(['once']);
  });

  it.skipIf(!hasPgBouncer)('does not end the replica to which PgBouncer gave its old backend and chain', async () => {
    const url = await behindPooler('pool_mode = session');
    const locks = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND classid = ${LOCK_SPACE} AND objid = 1
      AND database = (SELECT oid FROM pg_database WHERE datname = '${new URL(url).pathname.slice(1)}')`;
    const quiet = { info() {}, warn() {}, error() {} };
    const holders = async () => (await postgres.query(locks)).rows;
    await withClient(url, migrate);
    const lost = await Session.open(url, undefined, quiet);
    const before = await holders();
    lost.drop();
    const idle = `SELECT FROM pg_stat_activity WHERE pid = $1 AND state = 'idle' AND query = 'DISCARD ALL'`;
    await expect.poll(async () => (await postgres.query(idle, [before[0].pid])).rowCount, PATIENT).toBe(1);
    const other = await Session.open(url, undefined, quiet);
    expect(await holders()).toEqual(before);

    const next = await Session.open(url, lost, quiet);
    expect([other.head.writer, next.head.writer, await holders()]).toEqual(['w1', 'w2', before]);
    await Promise.all([other.close(), next.close()]);
  });

  it('fails reads, and no more, while the file of its CA is gone', async () => {
    const log = testLog({ postgres: `${await postgres.createDatabase()}?sslmode=require&sslrootcert=ca.pem` });
    const file = join(log.baseDir, 'ca.pem');
    writeFileSync(file, cert);
    await log.write(1);
    const reader = await log.reader();
    rmSync(file);
    // The first takes the idle connection, and the others wait in the pool's queue for a new one.
    const pages = await Promise.allSettled([1, 2, 3].map(() => reader.page({}, 1)));
    expect(pages).toContainEqual({ status: 'rejected', reason: expect.objectContaining({ code: 'ENOENT' }) });
    writeFileSync(file, cert);
    expect((await reader.page({}, 1)).records).toHaveLength(1);
  });

  it.each([
    ['ssl=false', []],
    ['ssl=true&ssl=false', ['"ssl" has several values']],
    ['sslmode=disable&sslmode=no-verify', ['"sslmode" has several values']],
    ['sslmode=no-verify&sslcrl=revoked.pem', ['"sslcrl"']],
    ['sslMode=verify-full', ['"sslMode"']],
    ['sslmode=no-verify&sslrootcert=empty.pem', ['not a PEM file']],
  ])('starts with %s, and warns of what has no effect', async (query, expected) => {
    const log = testLog({ postgres: `${postgres.url}?${query}` });
    writeFileSync(join(log.baseDir, 'empty.pem'), '');
    await log.open();
    expect(log.logged).toEqual(expected.map((text) => expect.stringContaining(text)));
  });

  it.each([
    ['127.0.0.1', 'ssl=require', /self.signed/],
    ['127.0.0.1', 'sslmode=require&sslmode=verify-full&sslrootcert=my ca.pem', undefined],
    ['127.0.0.1', 'sslmode=verify-full&sslmode=no-verify', /self.signed/],
    ['127.0.0.1', 'sslmode=no-verify&sslcert=ca.der&sslkey=other.key', /must be PEM files/],
    ['127.0.0.1', 'sslmode=no-verify&sslcert=my ca.pem&sslkey=other.key', /"sslkey" is not the key of "sslcert"/],
    ['127.0.0.1', 'sslmode=no-verify&sslcert=my ca.pem&sslkey=locked.key', /without a password/],
    ['127.0.0.1', 'sslmode=require', /self.signed.*sslrootcert=.*no-verify/],
    ['127.0.0.1', 'sslmode=verify-full&sslrootcert=my ca.pem', /name that its certificate holds/],
    ['127.0.0.1', 'sslmode=require&sslrootcert=none.pem', /none\.pem: cannot be read: there is no such file\.$/],
    ['127.0.0.1', 'sslmode=verify-full&sslrootcert=system', /self.signed/],
    ['127.0.0.1', 'sslmode=require&sslrootcert=my ca.pem', undefined],
    ['localhost', 'sslmode=verify-full&sslrootcert=my%20ca.pem', undefined],
    ['127.0.0.1', 'sslmode=no-verify', undefined],
  ])('to %s with %s', async (host, query, fault) => {
    const log = testLog({ postgres: `${postgres.url.replace('127.0.0.1', host)}?${query}` });
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const files = {
      'my ca.pem': cert,
      'ca.der': new X509Certificate(cert).raw,
      'other.key': privateKey.export({ type: 'pkcs8', format: 'pem' }),
      'locked.key': privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase: 'test' }),
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(log.baseDir, name), content);
    if (fault) return expect(log.open()).rejects.toThrow(fault);
    await Promise.all([log.open(), log.verify().catch(() => undefined)]);
    expect((await postgres.query('SELECT FROM pg_stat_ssl WHERE ssl')).rowCount).toBeGreaterThan(0);
    expect(await log.verify()).toMatchObject({ intact: true });
  });
});

it.each([
  ['db.example.com', false, ['without TLS']],
  ['127.0.0.1.example.com', false, ['without TLS']],
  ['10.0.0.5', { rejectUnauthorized: false }, ['not checked']],
  ['db.example.com', {}, []],
  ...['localhost', '127.0.0.2', '::1', '/run/postgresql'].map((host) => [host, false, []]),
])('warns of the way to %s with ssl: %j only if it leaves this machine unsafely', (host, ssl, expected) => {
  const logged: string[] = [];
  warnOfPlaintext({ host, ssl }, { ...console, warn: (_fields, message) => logged.push(message) });
  expect(logged).toEqual(expected.map((text) => expect.stringContaining(text)));
});
