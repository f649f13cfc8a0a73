import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AuditEntry } from '@countersign/shared';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openAuditWriter } from '../../server/src/audit/open.js';
import { entry, writeKeyPair } from '../../server/test/audit-log.js';
import { COUNTERSIGN, countersign } from '../support/command.js';
import { hasPostgres, type Postgres, startPostgres } from '../support/postgres.js';
import { Scratch } from '../support/scratch.js';
import { startServer, type TestServer } from '../support/server.js';
import { jsonLines, read, rules, targets } from './setting.js';

const HOUR = 3_600_000;
const START = Date.now();
const ago = (hours: number) => new Date(START - hours * HOUR).toISOString();
const by = (subject: string) => ({ principal: { issuer: 'https://id.example.com', subject } });
const access = (action: string, resource: string, prefix?: true) => ({ action, resource, prefix });

const ODD = '=1+1\u001b[2J\u009b\u202e\u0000\ud800\\u0000"\'%_';
const LONG = `uploads/${'é'.repeat(4000)}`;

/** One an hour, oldest first, written by two writers in turn. The id says what each is. */
const SEED = Object.entries<Partial<AuditEntry>>({
  expired: { accesses: [access('s3:GetObject', 'uploads/users/al/a.txt')], rule: 'own', expiresAt: ago(1) },
  put: {
    principal: { ...by('al').principal, actor: 'Report "Agent"' },
    slot: 'avatar',
    accesses: [access('s3:PutObject', 'uploads/users/al/a.txt')],
    rule: 'own',
    expiresAt: ago(-1),
  },
  form: { kind: 'post-policy', accesses: [access('s3:PutObject', 'uploads/users/', true)], expiresAt: ago(-1) },
  link: { ...by('bo'), kind: 'link', accesses: [access('s3:GetObject', 'uploads/users/al/a.txt')], expiresAt: ago(-9) },
  copy: {
    ...by('alice'),
    accesses: [access('s3:PutObject', 'backup/x'), access('s3:GetObject', 'uploads/users/alice/x')],
    rule: 'backups',
    rules: ['backups', 'own'],
  },
  denied: {
    ...by('bo'),
    decision: 'deny',
    accesses: [access('s3:GetObject', 'uploads/users/al/a.txt')],
    reason: 'No.',
  },
  strangers: { principal: undefined, kind: 'refused', decision: 'deny', accesses: [], reason: 'No token.', count: 40 },
  odd: {
    ...by(ODD),
    decision: 'error',
    accesses: [{ ...access('s3:GetObject', `odd/${ODD}`), parts: [access('dynamodb:GetItem', 'table/orders')] }],
    reason: ODD,
  },
  long1: { ...by(`${LONG}1`), accesses: [access('s3:GetObject', `${LONG}1`)] },
  long2: { ...by(`${LONG}2`), accesses: [access('s3:GetObject', `${LONG}2`)] },
}).map(([decisionId, fields], index) => entry({ decisionId, ...fields }, START - (20 - index) * HOUR));

/** Leaves out what the tests themselves add to the log. */
const until = ago(5);
const ids = (records: { decisionId: string }[]) => records.map(({ decisionId }) => decisionId);

for (const store of ['files', 'PostgreSQL']) {
  describe.skipIf(store === 'PostgreSQL' && !hasPostgres)(`the audit log in ${store}`, () => {
    let scratch: Scratch;
    let postgres: Postgres | undefined;
    let server: TestServer;
    let auditor: string;
    let configFile: string;
    let publicKeyFile: string;
    let skew = 0;

    const audit = (...args: string[]) => countersign(['audit', ...args, '--config', configFile]);
    const api = (path: string, query = {}) => server.get(`/v1/audit${path}?${new URLSearchParams(query)}`, auditor);
    const live = (query: string, token = auditor) =>
      fetch(`${server.url}/v1/audit/live?${query}`, { headers: { authorization: `Bearer ${token}` } });
    const signAs = async (sub: string) =>
      (await server.post('/v1/sign', read(`users/${sub}/x`), server.token({ sub }))).body.decisionId;

    beforeAll(async () => {
      scratch = new Scratch('audit');
      postgres = store === 'PostgreSQL' ? await startPostgres() : undefined;
      const checkpoints = writeKeyPair(scratch.dir, 'key');
      const config = { ...(postgres ? { postgres: postgres.url } : { dir: join(scratch.dir, 'audit') }), checkpoints };
      const environment = { baseDir: scratch.dir, now: Date.now, log: console };
      const writers = await Promise.all([1, 2].map((writer) => openAuditWriter(config, environment, { writer })));
      for (const [index, item] of SEED.entries()) await writers[index % 2].append(item);
      await Promise.all(writers.map((writer) => writer.close()));

      server = await startServer({ targets, rules, audit: config, now: () => Date.now() + skew });
      auditor = server.token({ sub: 'auditor', role: 'auditor' });
      // An auditor has neither the private key nor the targets' secrets.
      rmSync(checkpoints.keyFile);
      publicKeyFile = checkpoints.publicKeyFile;
      configFile = join(scratch.dir, 'auditor.yaml');
      writeFileSync(configFile, JSON.stringify({ version: 1, audit: config, targets: { a: '${env:NOT_SET}' } }));
    });

    afterAll(async () => {
      await server?.stop();
      await Promise.all([postgres?.stop(), scratch.remove()]);
    });

    it.each<[Record<string, string>, string[]]>([
      [{}, ids(SEED)],
      [{ subject: 'al' }, ['expired', 'put', 'form']],
      [{ subject: '' }, ids(SEED)],
      [{ actor: 'Report "Agent"' }, ['put']],
      [{ actor: 'Report' }, []],
      [{ search: 'LIC' }, ['copy']],
      [{ search: 'ORDERS' }, ['odd']],
      [{ resource: 'table/', action: 'dynamodb:GetItem' }, ['odd']],
      [{ search: 'agent' }, ['put']],
      [{ search: 'E\u0301é1' }, ['long1']],
      [{ search: '%_' }, ['odd']],
      [{ search: 'A.TXT', subject: 'bo' }, ['link', 'denied']],
      [{ decision: 'deny' }, ['denied', 'strangers']],
      [{ action: 's3:PutObject' }, ['put', 'form', 'copy']],
      [{ resource: 'uploads/users/al' }, ['expired', 'put', 'link', 'copy', 'denied']],
      [{ resource: 'uploads/users/al', action: 's3:PutObject' }, ['put']],
      [{ resource: 'uploads/%' }, []],
      [{ resource: `odd/${ODD.slice(0, ODD.indexOf('\ud800'))}` }, ['odd']],
      [{ rule: 'own' }, ['expired', 'put', 'copy']],
      [{ id: 'link' }, ['link']],
      [{ since: ago(18), until: ago(16) }, ['form', 'link']],
      [{ since: '12.5h' }, ['long1', 'long2']],
      [{ subject: "' OR true --" }, []],
    ])('pages through %j', async (filter, expected) => {
      const found = [];
      for (let cursor: string | undefined, first = true; first || cursor; first = false) {
        const { status, body } = await api('', { until, ...filter, limit: 2, ...(cursor && { cursor }) });
        expect(status).toBe(200);
        found.push(...ids(body.records));
        cursor = body.next;
      }
      expect(found).toEqual(expected.toReversed());
    });

    it('queries by every filter at once, and tells long texts apart', async () => {
      const filters =
        '--subject al --decision allow --action s3:PutObject --resource s3://uploads/ --rule own --id put';
      const all = await audit('query', ...filters.split(' '), '--since', '24h', '--until', until, '--format', 'jsonl');
      expect(ids(jsonLines(all.stdout))).toEqual(['put']);
      const long = await audit('query', '--subject', `${LONG}2`, '--resource', `${LONG}2`, '--format', 'jsonl');
      expect(ids(jsonLines(long.stdout))).toEqual(['long2']);
    });

    it('finds a grant for a prefix above a resource by route, if asked to', async () => {
      const filter = { resource: 'uploads/users/al/a.txt', action: 's3:PutObject' };
      expect(ids((await api('', { ...filter, covering: true })).body.records)).toEqual(['form', 'put']);
      expect(ids((await api('', { ...filter, covering: false })).body.records)).toEqual(['put']);
      expect((await api('/stats', { ...filter, covering: true })).body.totals.allow).toBe(2);
    });

    it('takes a resource as rules and IAM write it, and says what to check when nothing matches', async () => {
      const starred = await audit('query', '--resource', 'arn:aws:s3:::backup/*', '--format', 'jsonl');
      expect(ids(jsonLines(starred.stdout))).toEqual(['copy']);
      const { stderr } = await audit('query', '--resource', '/backup/x', '--action', 'putobject');
      expect(stderr).toMatch(/^No record matches.*s3:GetObject.*leading slash.*--covering/);
    });

    it.each(['table', 'jsonl', 'csv'])("keeps a client's text as text in a %s", async (format) => {
      const { code, stdout, stderr } = await audit('query', '--until', until, '--format', format);
      expect([code, stderr]).toEqual([0, '']);
      expect(stdout.replace(/\r?\n/g, '')).not.toMatch(/[\p{Cc}\u202e]/u);
      if (format === 'jsonl') expect(jsonLines(stdout)).toMatchObject(JSON.parse(JSON.stringify(SEED)));
      if (format === 'table') expect(stdout).toMatch(/^TIME +DECISION.*No token\. \(40 requests\)/s);
      if (format === 'table') expect(stdout).toMatch(/al \(actor Report "Agent"\).* Slot avatar\./);
      if (format !== 'csv') return;
      expect(stdout).toContain(',"Report ""Agent""",,avatar,');
      expect(stdout).toContain(`,"'=1+1\\u001b`);
      const exported = await api('/export', { until });
      expect(exported.headers.get('content-type')).toBe('text/csv; charset=utf-8');
      expect(exported.body).toBe(stdout);
    });

    it('counts requests alike by command and by route', async () => {
      const { body } = await api('/stats', { until });
      expect(body.totals).toEqual({ allow: 7, deny: 41, error: 1 });
      expect([body.topSubjects[0], body.topReasons[0], body.topRules[0]]).toEqual([
        { name: 'al', count: 3 },
        { name: 'No token.', count: 40 },
        { name: 'own', count: 3 },
      ]);
      expect(JSON.parse((await audit('stats', '--until', until, '--format', 'json')).stdout)).toEqual(body);
      const { stdout } = await audit('stats', '--until', until);
      expect(stdout).toMatch(/^49 requests: 7 allowed, 41 denied, 1 error\n/);
      expect(stdout).not.toContain('\u001b');
    });

    it('finds the grants that are still valid, with prefixes and links', async () => {
      const grants = async (...args: string[]) =>
        ids(jsonLines((await audit('grants', ...args, '--format', 'jsonl')).stdout));
      expect(await grants('--resource', 'uploads/users/al/a.txt')).toEqual(['put', 'form', 'link']);
      expect(await grants('--subject', 'bo')).toEqual(['link']);
    });

    it('verifies with the public key and an exported checkpoint', async () => {
      const kept = join(scratch.dir, 'kept');
      const { stdout: exported } = await audit('checkpoint');
      expect(jsonLines(exported)).toMatchObject([{ writer: 'w1' }, { writer: 'w2' }]);
      writeFileSync(kept, exported);
      expect(await audit('verify', '--checkpoint', kept, '--public-key', publicKeyFile)).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^Intact: \d+ records in 2 chains/),
      });
      expect(await audit('verify', '--public-key', writeKeyPair(scratch.dir, 'other').publicKeyFile)).toMatchObject({
        code: 1,
        stdout: expect.stringMatching(/^BROKEN: .*another key/),
      });
      expect((await api('/status')).body).toMatchObject({
        intact: true,
        chains: 2,
        lastCheckpointAt: expect.any(String),
      });
    });

    it('follows with tail, and ends quietly when its reader has had enough', async () => {
      const decisions = [await signAs('cy'), await signAs('cy')];
      const args = ['audit', 'tail', '-f', '-n', '1', '--subject', 'cy', '--format', 'jsonl', '--config', configFile];
      const child = spawn(process.execPath, [COUNTERSIGN, ...args]);
      onTestFinished(() => void child.kill());
      const output = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
      const shown = () => expect.poll(() => ids(jsonLines(output.stdout)), { timeout: 40_000 });
      await shown().toEqual(decisions.slice(1));
      await signAs('someone-else');
      decisions.push(await signAs('cy'));
      await shown().toEqual(decisions.slice(1));

      const closed = once(child, 'close');
      child.stdout.destroy();
      await signAs('cy');
      expect([(await closed)[0], output.stderr]).toEqual([0, '']);
    });

    it.each([
      ['the token expires', 100, 101],
      ['five minutes are over', 3600, 301],
    ])('streams new records until %s', async (_name, lifetime, later) => {
      onTestFinished(() => {
        skew = 0;
      });
      const token = server.token({ role: 'auditor', exp: Math.floor(Date.now() / 1000) + lifetime });
      const response = await live('subject=di', token);
      const decisionId = await signAs('di');
      let text = '';
      for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
        text += chunk;
        if (text.includes(decisionId)) skew = later * 1000;
      }
      expect(ids(jsonLines(text))).toEqual([decisionId]);
    });

    it('holds only so many streams, and frees the place of a caller who left', async () => {
      const streams = await Promise.all(Array.from({ length: 16 }, () => live('id=none')));
      expect((await api('/live')).body.code).toBe('overloaded');
      await Promise.all(streams.map(({ body }) => body.cancel()));
      await expect.poll(async () => (await api('/live', { since: '?' })).status, { timeout: 30_000 }).toBe(400);
    });

    it.each(['', '/stats', '/live', '/export', '/status'])('guards and records /v1/audit%s', async (path) => {
      expect((await server.get(`/v1/audit${path}`)).status).toBe(401);
      const { status, body } = await server.get(`/v1/audit${path}`, server.token());
      expect(status).toBe(403);
      expect((await api('', { id: body.decisionId })).body.records).toMatchObject([
        { kind: 'audit', decision: 'deny', request: { url: `/v1/audit${path}` } },
      ]);
    });

    it("keeps auditors' own reads out of the counts, but not those that were denied", async () => {
      const totals = async (query = {}) => (await api('/stats', query)).body.totals;
      // The counts of refused strangers reach the log on a timer. If they come between two readings, both are taken again.
      const undisturbed = (compare: () => Promise<void>) => vi.waitFor(compare, { timeout: 30_000 });
      await undisturbed(async () => {
        const before = await totals();
        await server.get('/v1/audit', server.token());
        expect(await totals()).toEqual({ ...before, deny: before.deny + 1 });
        expect((await totals({ auditReads: true })).allow).toBeGreaterThan(before.allow);
      });
      expect((await totals({ action: 'audit:Read' })).allow).toBeGreaterThan(0);
      expect((await api('', { auditReads: false, limit: 1 })).body.records).toMatchObject([{ decision: 'deny' }]);
      await undisturbed(async () => {
        expect(JSON.parse((await audit('stats', '--format', 'json')).stdout).totals).toEqual(await totals());
      });
    });

    it('records what an auditor asked before answering', async () => {
      expect((await api('', { action: 'audit:Read', limit: 1 })).body.records).toMatchObject([
        { decision: 'allow', rule: 'auditors', request: { query: { action: 'audit:Read', limit: '1' } } },
      ]);
    });

    it.each([
      ['', { cursor: 'w1.x' }, 'cursor is not valid'],
      ['', { limit: 1001 }, 'limit'],
      ['', { subjet: 'al' }, 'Write "subject"'],
      ['/stats', { since: 'yesterday' }, 'not a time'],
      ['/export', { until: '2026-02-30' }, 'not a time'],
    ])('refuses /v1/audit%s with %j', async (path, query, cause) => {
      expect((await api(path, query)).body).toMatchObject({ status: 400, detail: expect.stringContaining(cause) });
    });

    it('ends its streams when the server closes', async () => {
      const response = await live('id=none');
      await server.stop();
      expect((await response.text()).trim()).toBe('');
    });
  });
}
