import { cpSync, writeFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { COUNTERSIGN, countersign } from '../support/command.js';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { hasRedis, startRedis } from '../support/redis.js';
import { DAY, type Deployment, NEXT_DAY, WRITTEN_AT } from './samples/deployment.js';
import { jsonLines, openSamples } from './samples/open.js';
import { ALLOWED, read } from './samples/requests.js';

let sample: Deployment;
const succeed = (...args: string[]) => sample.succeed(COUNTERSIGN, NEXT_DAY, ...args);

async function expectChainToGoOn(config: string, kept: string, records: number): Promise<void> {
  const audit = async (...args: string[]) => jsonLines(await succeed('audit', ...args, '--config', config));
  const verify = async () => (await audit('verify', '--checkpoint', kept, '--format', 'json'))[0];
  const signAt = (now: number, then = async () => {}) =>
    sample.serve(config, now, async (server) => {
      const reply = await server.post('/v1/sign', read());
      expect(reply.statusCode, reply.body).toBe(200);
      await then();
      return reply.json().decisionId;
    });

  const before = await verify();
  expect(before).toMatchObject({ intact: true, records, chains: 1, removed: 1, unsigned: 0 });
  expect(before.checkpoints).toBeGreaterThan(0);

  const decisionId = await signAt(NEXT_DAY);
  const log = await audit('query', '--subject', 'al', '--format', 'jsonl');
  expect(log[0]).toMatchObject({ seq: 2, decision: 'allow', accesses: [{ resource: `uploads/${read().key}` }] });
  expect(log.at(-1)).toMatchObject({ decisionId, seq: records + 2 });
  expect(await verify()).toMatchObject({ intact: true, records: records + 1, chains: 1, removed: 1, unsigned: 0 });

  // By now the oldest record is past its 30 days, so a new retention note takes the released one's place.
  await signAt(WRITTEN_AT + 25 * DAY, () =>
    vi.waitFor(async () => expect(await verify()).toMatchObject({ intact: true, removed: 2 }), 30_000),
  );
}

async function expectRevocations(config: string): Promise<void> {
  await sample.serve(config, NEXT_DAY, async (server) => {
    const codeFor = async (sub: string, jti: string) =>
      (await server.post('/v1/sign', read(sub), { sub, jti })).json().code ?? 'signed';
    await vi.waitFor(async () => expect(await codeFor('mallory', 'any')).toBe('revoked'), 10_000);
    expect(await codeFor('al', 'stolen-token')).toBe('revoked');
    expect(await codeFor('al', 'any')).toBe('signed');
    expect(await codeFor('bo', 'any')).toBe('signed');
  });
}

describe.each([
  { folder: 'v1', policyTests: 17, inFiles: 14, inPostgres: 4 },
  { folder: 'v2', policyTests: 26, inFiles: 25, inPostgres: 5 },
])('$folder', ({ folder, policyTests, inFiles, inPostgres }) => {
  beforeEach(async () => {
    sample = await openSamples(folder);
  });

  describe('the released config and policy', () => {
    test('sign with every target type', async () => {
      await sample.serve('countersign.yaml', NEXT_DAY, async (server) => {
        for (const [route, body] of ALLOWED) {
          const reply = await server.post(route, body);
          expect(reply.statusCode, `${route} ${reply.body}`).toBe(200);
        }
      });
    });

    test('pass their policy tests', async () => {
      expect(await succeed('policy', 'test')).toMatch(new RegExp(`\\b${policyTests}\\b`));
    });

    test('work as init wrote them', async () => {
      cpSync(sample.path('init'), sample.dir, { recursive: true });
      // With `absentHeaders: auto`, the server calls its store.
      const config = sample.read('countersign.yaml').replace('https://s3.example.com', sample.standIn.url);
      writeFileSync(sample.path('countersign.yaml'), config);
      await succeed('policy', 'test');
      const token = (await succeed('token', '--sub', 'al')).trim();
      const reply = await sample.serve('countersign.yaml', NEXT_DAY, (server) =>
        server.post('/v1/sign', read(), token),
      );
      expect(reply.statusCode, reply.body).toBe(200);
    });
  });

  describe('the released audit folder', () => {
    test('verifies, and its chain goes on', () =>
      expectChainToGoOn('countersign.yaml', 'kept-file.checkpoints', inFiles));

    test('fails to verify once it is edited', async () => {
      const segment = 'audit/w1-000000000000002.jsonl';
      writeFileSync(sample.path(segment), sample.read(segment).replace('"al"', '"bo"'));
      const { stdout } = await countersign(['audit', 'verify', '--format', 'json'], { cwd: sample.dir });
      expect(JSON.parse(stdout).intact).toBe(false);
    });
  });

  test('the released revocation file holds', () => expectRevocations('countersign.yaml'));

  test('the released link leads to its object until it expires', async () => {
    const { pathname } = new URL(sample.read('link.txt'));
    const visitAt = (now: number) => sample.serve('countersign.yaml', now, (server) => server.get(pathname));
    const { statusCode, headers } = await visitAt(NEXT_DAY);
    expect(statusCode).toBe(302);
    expect(decodeURI(String(headers.location))).toContain(`https://s3.example.com/uploads/${read().key}?`);
    expect((await visitAt(WRITTEN_AT + 30 * DAY)).statusCode).toBe(410);
  });

  test.skipIf(!hasPostgres || !hasRedis)(
    'the released PostgreSQL log verifies and goes on, and the revocations in Redis hold',
    { timeout: 120_000 },
    async () => {
      const postgres = await startPostgres();
      onTestFinished(() => postgres.stop());
      const redis = await startRedis();
      onTestFinished(() => redis.stop());
      Object.assign(process.env, { SAMPLE_POSTGRES: postgres.url, SAMPLE_REDIS: redis.url });
      await postgres.query(sample.read('postgres.sql'));
      const client = new Redis(redis.url);
      for (const [key, fields] of jsonLines(sample.read('redis.jsonl'))) await client.hset(key, fields);
      client.disconnect();

      // Readers refuse tables that lack a migration, so an upgrade starts with a server.
      await sample.serve('replica.yaml', NEXT_DAY, async () => {});
      await expectChainToGoOn('replica.yaml', 'kept-postgres.checkpoints', inPostgres);
      await expectRevocations('replica.yaml');
      if (folder === 'v1') return;

      const audit = async (...args: string[]) => jsonLines(await succeed('audit', ...args, '--config', 'replica.yaml'));
      const fed = await audit('tail', '--cursor', 'postgres.cursor', '--format', 'jsonl');
      expect(fed.slice(0, 2).map(({ seq }) => seq)).toEqual([3, 4]);
      const [archived] = await audit('verify', '--archive', '--format', 'json');
      expect(archived).toMatchObject({ intact: true, chains: 1 });
      expect(archived.records).toBeGreaterThan(inPostgres);
    },
  );
});
