import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { PROBLEMS } from '@countersign/shared';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { startServer } from '../support/server.js';
import { keptLog, offline, offlineTarget, readOwn } from './offline-target.js';

const ORIGIN = 'https://app.example.com';
const log = keptLog();
let server: Awaited<ReturnType<typeof startServer>>;
let token: string;
beforeAll(async () => {
  server = await startServer({ ...offline, cors: { origins: [ORIGIN] }, log });
  token = server.token();
});
afterAll(() => server.stop());

async function startAnother(options) {
  const another = await startServer({ ...offline, ...options });
  onTestFinished(another.stop);
  return another;
}

async function postRaw(body, headers = {}, path = '/v1/sign') {
  const response = await fetch(server.url + path, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json', ...headers },
    body,
  });
  return { status: response.status, headers: response.headers, body: await response.json() };
}

const recordOf = ({ decisionId }) => server.records().find((record) => record.decisionId === decisionId);

describe('decisions', () => {
  test('the record of a signature is on disk when the reply arrives', async () => {
    const { status, body, headers } = await server.post('/v1/sign', readOwn, token);
    expect([status, headers.get('cache-control')]).toEqual([200, 'no-store']);
    expect(recordOf(body)).toMatchObject({
      decision: 'allow',
      principal: { subject: 'al' },
      client: '127.0.0.1',
      target: 'media',
      accesses: [{ action: 's3:GetObject', resource: 'uploads/users/al/a.txt' }],
      rule: 'own-files',
      claims: { sub: 'al' },
      accessKeyId: 'OFFLINE',
      expiresAt: body.expiresAt,
    });
  });

  test.each([
    ['a denial', { ...readOwn, key: 'users/bo/a.txt' }, 403, 'denied'],
    ['an ambiguous request', { ...readOwn, key: 'users/al/../bo/a' }, 400, 'ambiguous_request'],
    ['a field of the wrong type', { ...readOwn, key: 7 }, 400, 'invalid_request'],
    ['an unknown target', { ...readOwn, target: 'other' }, 400, 'unknown_target'],
  ])('%s is a problem that names its record', async (_name, request, status, code) => {
    const reply = await server.post('/v1/sign', request, token);
    expect(reply.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect(reply).toMatchObject({ status, body: { status, code } });
    expect(recordOf(reply.body)).toMatchObject({ decision: 'deny', code, reason: reply.body.detail });
  });

  test('a batch has a decision and a record for each item, in order', async () => {
    const requests = [
      { kind: 'sign', ...readOwn },
      { kind: 'sign', ...readOwn, key: 'x' },
      null,
      { kind: 'presign', ...readOwn },
      { kind: 'sign', ...readOwn, expiresIn: 5 },
    ];
    const { results } = (await server.post('/v1/batch', { requests }, token)).body;
    expect(results.map((result) => result.error?.code)).toEqual([
      undefined,
      'denied',
      'invalid_request',
      undefined,
      'invalid_request',
    ]);
    expect(results[3].url).toContain('X-Amz-Signature=');
    expect(results.map((result) => recordOf(result.error ?? result).via)).toEqual(Array(5).fill('batch'));
  });

  test('a batch takes 1,000 items and no more', async () => {
    const batch = (length) =>
      server.post('/v1/batch', { requests: Array(length).fill({ kind: 'sign', ...readOwn }) }, token);
    expect(new Set((await batch(1000)).body.results.map(({ decisionId }) => decisionId)).size).toBe(1000);
    expect((await batch(1001)).body.detail).toMatch(/1000 items/);
  });

  test('where two targets fit, the caller must name one', async () => {
    const two = await startAnother({ targets: { a: offlineTarget, b: offlineTarget } });
    expect((await two.post('/v1/sign', readOwn, two.token())).body.detail).toMatch(/Several targets fit.*a, b/);
    expect((await two.post('/v1/sign', { ...readOwn, target: 'b' }, two.token())).status).toBe(200);
    const elsewhere = { method: 'GET', url: 'http://127.0.0.1:9001/uploads/a' };
    expect((await two.post('/v1/sign', elsewhere, two.token())).body.detail).toMatch(/Unknown host.*127.0.0.1:9001/);
  });
});

describe('bad input', () => {
  test.each([
    ['broken JSON', '{"method":', 400, /not valid JSON/],
    ['no body', '', 400, /empty/],
    ['bytes that are not UTF-8', Buffer.from('{"key":"\xc5r"}', 'latin1'), 400, /not UTF-8/],
    ['deep nesting', '['.repeat(1e6), 400, /8 levels/],
    ['a flood of objects', `[${'{},'.repeat(1e5)}{}]`, 413, /40,000/],
    ['a misspelt field', JSON.stringify({ ...readOwn, header: {} }), 400, /unknown field "header". Write "headers"/],
    ['101 headers', JSON.stringify({ ...readOwn, headers: { ...Array(101).fill('x') } }), 400, /"headers".*100/],
  ])('%s is refused with its cause', async (_name, body, status, detail) => {
    expect(await postRaw(body)).toMatchObject({ status, body: { detail: expect.stringMatching(detail) } });
  });

  test('a body over 4 MiB is refused before it is sent', async () => {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
    socket.write(
      `POST /v1/sign HTTP/1.1\r\nhost: x\r\nauthorization: Bearer ${token}\r\ncontent-type: application/json\r\ncontent-length: 4194305\r\n\r\n`,
    );
    expect(await text(socket)).toMatch(/^HTTP\/1.1 413.*4 MiB/s);
  });

  test('a form is not taken for JSON, and a byte-order mark is passed over', async () => {
    expect((await postRaw('a=b', { 'content-type': 'application/x-www-form-urlencoded' })).body.code).toBe(
      'unsupported_media_type',
    );
    expect((await postRaw(`\ufeff${JSON.stringify(readOwn)}`)).status).toBe(200);
  });

  test('oversized headers, a bad escape and an unknown route are problems too', async () => {
    expect(await postRaw('{}', { 'x-big': 'x'.repeat(17_000) })).toMatchObject({
      status: 431,
      body: { code: 'too_large' },
    });
    expect(await server.get('/v1/links/%zz')).toMatchObject({ status: 400, body: { code: 'invalid_request' } });
    expect(await postRaw('{}', {}, '/v1/nothing')).toMatchObject({ status: 404, body: { code: 'not_found' } });
  });

  test('random requests never cause a 500, and no secret reaches a reply, a record, a metric or the log', async () => {
    const key = randomBytes(32).toString('base64');
    const odd = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom(
        '',
        '\ud800',
        '..',
        '%',
        '%2e',
        '+',
        '__proto__',
        'constructor',
        'acl',
        'uploadId',
        'x-amz-copy-source',
        'content-length',
        'users/al/a',
      ),
    );
    const headers = fc
      .dictionary(odd, odd, { maxKeys: 2 })
      .map((more) => ({ ...more, 'X-Amz-Server-Side-Encryption-Customer-Key': key, authorization: token }));
    const common = {
      kind: fc.constantFrom('sign', 'presign'),
      method: fc.constantFrom('GET', 'PUT', 'POST', 'DELETE'),
      headers,
    };
    const item = fc.oneof(
      fc.record({
        ...common,
        url: fc
          .array(odd, { maxLength: 3 })
          .map((parts) => `${offlineTarget.endpoint}/uploads/users/al/${parts.join('?')}`),
      }),
      fc.record(
        {
          ...common,
          bucket: fc.constant('uploads'),
          key: odd,
          query: fc.dictionary(odd, odd, { maxKeys: 2 }),
          body: odd,
        },
        { requiredKeys: ['kind', 'method', 'bucket'] },
      ),
      fc.jsonValue({ maxDepth: 2 }),
    );
    const { results } = (
      await server.post('/v1/batch', { requests: fc.sample(item, { seed: 7, numRuns: 1000 }) }, token)
    ).body;
    expect(results.filter((result) => result.error?.status >= 500)).toEqual([]);
    const signatures = results.flatMap((result) => /Signature=(\w{64})/.exec(JSON.stringify(result))?.[1] ?? []);
    expect(signatures.length).toBeGreaterThan(10);

    const kept = JSON.stringify([
      results.map((result) => result.error),
      server.records(),
      log.lines,
      (await server.get('/metrics')).body,
    ]);
    expect(
      [key, token, offlineTarget.credentials.secretAccessKey, ...signatures].filter((secret) => kept.includes(secret)),
    ).toEqual([]);
  });

  test('a password or an old signature in a refused URL stays out of the record', async () => {
    const { body } = await server.post(
      '/v1/sign',
      { method: 'GET', url: 'http://al:hunter2@127.0.0.1:9000/uploads/a?X-Amz-Signature=abc123' },
      token,
    );
    expect(recordOf(body).request.url).toBe('http://[masked]@127.0.0.1:9000/uploads/a');
  });
});

describe('strangers', () => {
  test('get a 401 with a challenge', async () => {
    const { status, headers, body } = await server.post('/v1/sign', readOwn);
    expect([status, headers.get('www-authenticate'), body.code]).toEqual([401, 'Bearer', 'missing_token']);
  });

  test('are recorded in aggregate, whatever addresses they come from', async () => {
    const proxied = await startAnother({ trustProxy: ['127.0.0.1'] });
    for (let index = 0; index < 200; index++) {
      await proxied.server.app.inject({
        method: 'POST',
        url: '/v1/sign',
        headers: { authorization: 'Bearer x', 'x-forwarded-for': `192.0.2.${index}` },
      });
    }
    await proxied.server.close();
    const records = proxied.records();
    expect(records.length).toBeLessThan(20);
    expect(records.reduce((sum, { count }) => sum + count, 0)).toBe(200);
    expect(records[0]).toMatchObject({ kind: 'refused', code: 'invalid_token', client: '192.0.2.0' });
  });
});

test.each([
  [undefined, 'x, 192.0.2.9', '127.0.0.1'],
  [1, 'x, 192.0.2.9', '192.0.2.9'],
  [['127.0.0.0/8', '192.0.2.9'], '192.0.2.1, 192.0.2.9', '192.0.2.1'],
])('with trustProxy %j and X-Forwarded-For %j the client is %s', async (trustProxy, forwarded, client) => {
  const proxied = await startAnother({ trustProxy });
  const headers = { authorization: `Bearer ${proxied.token()}`, 'x-forwarded-for': forwarded };
  await proxied.server.app.inject({ method: 'POST', url: '/v1/sign', headers, payload: readOwn });
  expect(proxied.records()[0].client).toBe(client);
});

test('each reply is timed once, under its route and status', async () => {
  const rules = [...offline.rules, { id: 'audit', effect: 'allow', actions: ['audit:Read'], resources: ['*'] }];
  const timed = await startAnother({ rules });
  await timed.post('/v1/sign', readOwn, timed.token());
  await timed.post('/v1/sign', readOwn);
  await timed.get('/v1/audit/export', timed.token());
  await timed.get('/v1/audit/export?cursor=x', timed.token());
  await timed.get('/nothing');
  const counts = (await timed.get('/metrics')).body.match(/(?<=duration_seconds_count).*/g);
  expect(counts).toEqual([
    '{route="/v1/sign",status="200"} 1',
    '{route="/v1/sign",status="401"} 1',
    '{route="/v1/audit/export",status="200"} 1',
    '{route="/v1/audit/export",status="400"} 1',
    '{route="none",status="404"} 1',
  ]);
});

test('CORS lets a configured origin read replies and refusals, and no other', async () => {
  const preflight = (origin) =>
    fetch(`${server.url}/v1/sign`, { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'POST' } });
  const { status, headers } = await preflight(ORIGIN);
  expect([status, headers.get('access-control-allow-origin')]).toEqual([204, ORIGIN]);
  expect(headers.get('access-control-allow-headers')).toContain('authorization');
  expect((await preflight('https://other.example.com')).headers.has('access-control-allow-origin')).toBe(false);
  const refused = await postRaw('{}', { origin: ORIGIN, authorization: '' });
  expect([refused.status, refused.headers.get('access-control-allow-origin')]).toEqual([401, ORIGIN]);
});

describe('the API description', () => {
  const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
  const api = parse(read('openapi.yaml'));

  test('is served, and each of its routes exists', async () => {
    expect((await server.get('/openapi.yaml')).body).toBe(read('openapi.yaml'));
    for (const [path, operations] of Object.entries(api.paths)) {
      for (const method of Object.keys(operations).filter((name) => name !== 'parameters' && name !== 'head')) {
        const { body } = await server.server.app.inject({ method, url: path.replace(/\{\w+\}/g, 'x') });
        expect(body, `${method} ${path}`).not.toContain('no such route');
      }
    }
  });

  test('has the same error codes as the catalogue and the docs', () => {
    const documented = [...read('docs/reference/http-api.md').matchAll(/^\| (\d{3}) +\| `(\w+)` +\|/gm)].map(
      ([, status, code]) => [code, Number(status)],
    );
    expect(Object.keys(PROBLEMS)).toEqual(api.components.schemas.ProblemCode.enum);
    expect(documented).toEqual(Object.entries(PROBLEMS).map(([code, { status }]) => [code, status]));
  });
});

test('an address over its rate is refused before its token is read, and others are not', async () => {
  const proxied = await startAnother({ trustProxy: 1, rateLimits: { perAddress: { requests: 2, per: '1d' } } });
  const from = (address) =>
    proxied.server.app.inject({ method: 'POST', url: '/v1/sign', headers: { 'x-forwarded-for': address } });
  const replies = [
    await from('192.0.2.1'),
    await from('192.0.2.1'),
    await from('x, 192.0.2.1'),
    await from('192.0.2.2'),
  ];
  expect(replies.map(({ statusCode }) => statusCode)).toEqual([401, 401, 429, 401]);
  expect(Number(replies[2].headers['retry-after'])).toBeGreaterThan(0);
});
