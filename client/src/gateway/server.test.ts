import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { json, text } from 'node:stream/consumers';
import { Sha256 } from '@aws-crypto/sha256-js';
import { SignatureV4 } from '@smithy/signature-v4';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { startGateway } from './server.js';

const PATIENT = { timeout: 30_000 };
const tokenOf = (name) => `eyJhbGciOiJub25lIn0.${Buffer.from(`{"sub":"${name}"}`).toString('base64url')}.c2lnbmF0dXJl`;
const [AL, BO] = [tokenOf('al'), tokenOf('bo')];
const PADDED = 'eyJhbGciOiJub25lIn0=.eyJzdWIiOiJhbCJ9IA==.c2lnbmF0dXJlcw==';
const urlOf = (server) => `http://127.0.0.1:${server.address().port}`;

let [gateway, signing, store, problem, answer] = [];
let [calls, stored, logged] = [[], [], []];

beforeAll(async () => {
  store = createServer((message, response) => {
    stored.push({ url: message.url, headers: message.headers });
    message.resume().on('end', () => answer(response));
  });
  signing = createServer(async (message, response) => {
    if (message.url === '/readyz') return response.writeHead(problem?.status ?? 200).end();
    const body = await json(message);
    const requests = body.requests ?? [body];
    calls.push({ headers: message.headers, requests });
    if (problem) return response.writeHead(problem.status).end(JSON.stringify({ detail: 'No.', ...problem }));
    const results = requests.map(({ key }) => ({ decisionId: 'd', url: `${urlOf(store)}/${key}`, headers: {} }));
    response.end(JSON.stringify(body.requests ? { results } : results[0]));
  });
  for (const server of [store, signing]) await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => {
  for (const server of [store, signing]) server.close().closeAllConnections();
});
beforeEach(() => {
  [calls, stored, logged, problem, answer] = [[], [], [], undefined, (response) => response.end('done')];
});
afterEach(() => gateway?.drain(AbortSignal.abort()));

async function start(options) {
  gateway = await startGateway({
    url: urlOf(signing),
    listen: { host: '127.0.0.1', port: 0 },
    hosts: ['s3.test'],
    behindProxy: false,
    maxConnections: 100,
    maxMemory: 1000,
    maxSpool: 1000,
    idleTimeout: 300,
    retries: 0,
    log: (line) => logged.push(line),
    ...options,
  });
}

async function signed({
  token = AL,
  method = 'GET',
  path = '/b/k',
  query = {},
  headers = {},
  key = 'countersign',
} = {}) {
  const credentials = { accessKeyId: key, secretAccessKey: key, sessionToken: token };
  const library = new SignatureV4({ credentials, region: 'any', service: 's3', sha256: Sha256, uriEscapePath: false });
  const all = { host: 's3.test', 'x-amz-content-sha256': 'UNSIGNED-PAYLOAD', ...headers };
  const reply = await library.sign({ method, path, query, headers: all });
  return { method, path: `${path}?${new URLSearchParams(query)}`, headers: reply.headers };
}

const open = (options) => request(gateway.url, { ...options, agent: false }).on('error', () => {});

async function replyTo(outgoing) {
  const [response] = await once(outgoing, 'response');
  const body = await text(response);
  return { status: response.statusCode, headers: response.headers, body, code: /<Code>(\w+)/.exec(body)?.[1] };
}

/** In one write, so that they are all read in one tick. */
function pipelined(heads) {
  const lines = heads.flatMap(({ path, headers }) => [
    `GET ${path} HTTP/1.1`,
    ...Object.entries(headers).map((pair) => pair.join(': ')),
    '',
  ]);
  const socket = connect(new URL(gateway.url).port, '127.0.0.1');
  socket.resume().write(`${lines.join('\r\n')}\r\n`);
  return socket;
}

const call = async (options, body) => replyTo(open(await signed(options)).end(body));
const probe = (path, headers = {}) => replyTo(open({ path, headers }).end());
const metric = async (name) =>
  Number(new RegExp(`^countersign_gateway_${name} (.*)`, 'm').exec((await probe('/metrics')).body)?.[1]);

describe("a caller's token", () => {
  beforeEach(() => start());

  it('goes to the signing server as the bearer, and nowhere else', async () => {
    expect((await call()).body).toBe('done');
    expect(calls[0].headers.authorization).toBe(`Bearer ${AL}`);
    expect(JSON.stringify([calls[0].requests, stored, logged])).not.toContain(AL);
  });

  it('may be padded, as those of AWS ALB are', async () => {
    expect((await call({ token: PADDED })).body).toBe('done');
    const headers = { 'x-amz-meta-note': PADDED.slice(0, -2) };
    expect((await call({ token: PADDED, headers })).code).toBe('InvalidRequest');
    expect(calls).toMatchObject([{ headers: { authorization: `Bearer ${PADDED}` } }]);
  });

  it("never shares a batch with another caller's requests", async () => {
    const heads = await Promise.all(
      Array.from({ length: 40 }, (_, n) => signed(n % 2 ? { path: '/b/al' } : { token: BO, path: '/b/bo' })),
    );
    const socket = pipelined(heads);
    await vi.waitUntil(() => stored.length === 40, PATIENT);
    socket.destroy();
    expect(calls.length).toBeLessThan(40);
    for (const { headers, requests } of calls) {
      expect(new Set(requests.map(({ key }) => `Bearer ${tokenOf(key)}`))).toEqual(new Set([headers.authorization]));
    }
    await expect.poll(() => metric('requests_in_flight'), PATIENT).toBe(0);
  });

  it.each([
    ['AccessDenied', { token: '' }],
    ['InvalidToken', { token: `Bearer ${AL}` }],
    ['InvalidToken', { token: 'IQoJb3JpZ2luX2VjEJr//////////wEaCXVzLWVhc3QtMSJH' }],
    ['InvalidAccessKeyId', { key: 'AKIAOTHER' }],
    ['InvalidRequest', { path: `/b/${AL}` }],
    ['InvalidRequest', { query: { 'X-Amz-Security-Token': AL } }],
    ['InvalidRequest', { headers: { 'x-amz-meta-note': `by ${AL}` } }],
  ])('gets %s, and is neither sent on nor logged, in case %#', async (code, options) => {
    expect((await call(options)).code).toBe(code);
    expect([calls, logged]).toEqual([[], [expect.stringContaining(code)]]);
    expect(logged[0]).not.toContain(AL);
  });

  it.each([
    ['token_expired', 401, 'ExpiredToken', 400],
    ['invalid_token', 401, 'InvalidToken', 400],
    ['revoked', 401, 'AccessDenied', 403],
    ['denied', 403, 'AccessDenied', 403],
  ])('that the server calls %s (%i) is %s (%i)', async (code, status, expected, expectedStatus) => {
    problem = { code, status };
    expect(await call()).toMatchObject({ code: expected, status: expectedStatus });
    expect(await metric(`refusals_total\\{code="${expected}"\\}`)).toBe(1);
  });

  it('is not sent after a redirect, by the gateway or by the tool', async () => {
    answer = (response) => response.writeHead(307, { Location: `${urlOf(store)}/elsewhere` }).end();
    const { code, headers } = await call();
    expect([code, headers.location, stored.length]).toEqual(['ServiceUnavailable', undefined, 1]);
  });
});

it('refuses a header that is signed twice, before it hashes anything', async () => {
  await start();
  const { headers, ...rest } = await signed();
  const authorization = headers.authorization.replace('SignedHeaders=', 'SignedHeaders=host;');
  const { code } = await replyTo(open({ ...rest, headers: { ...headers, authorization } }).end());
  expect([code, calls]).toEqual(['AuthorizationHeaderMalformed', []]);
});

it('logs no password of a URL that a tool sends as to an HTTP proxy', async () => {
  await start();
  const { code } = await probe('http://al:p@ssword@s3.test/b/k@2?X-Amz-Signature=abc', { host: 's3.test' });
  expect([code, logged]).toEqual(['InvalidURI', [expect.stringContaining('GET http://s3.test/b/k@2: InvalidURI')]]);
});

describe('hosts and addresses', () => {
  it.each([
    ['S3.test:443', '/b/k', 'b'],
    ['my.b.s3.test', '/k', 'my.b'],
    ['eu.s3.test', '/b/k', 'b'],
    ['b.eu.s3.test', '/k', 'b'],
    ['[::1]:9100', '/b/k', 'b'],
  ])('reads %s%s as the bucket %s', async (host, path, bucket) => {
    await start({ hosts: ['s3.test', 'eu.s3.test', '::1'] });
    await call({ path, headers: { host } });
    expect(calls[0].requests).toMatchObject([{ bucket, key: 'k' }]);
  });

  it.each(['other.test', 'as3.test', 's3.test.example', '127.0.0.1', 's3.test:99999'])('refuses %s', async (host) => {
    await start();
    expect([(await call({ headers: { host } })).code, calls]).toEqual(['AccessDenied', []]);
  });

  it.each([
    [false, '192.0.2.1', '127.0.0.1'],
    [true, '192.0.2.1,2001:db8::1', '192.0.2.1, 2001:db8::1, 127.0.0.1'],
    [true, '<b>, 192.0.2.1', 'unknown, 192.0.2.1, 127.0.0.1'],
  ])('behind a proxy: %s, passes on %s as %s', async (behindProxy, claimed, passed) => {
    await start({ behindProxy });
    await call({ headers: { 'x-forwarded-for': claimed } });
    expect([calls[0].headers['x-forwarded-for'], stored[0].headers['x-forwarded-for']]).toEqual([passed, undefined]);
  });
});

describe('bounds', () => {
  const bulkDelete = (size) => ({
    method: 'POST',
    path: '/b',
    query: { delete: '' },
    headers: { 'content-length': `${size}` },
  });
  const part = (size) => ({
    method: 'PUT',
    query: { partNumber: '1', uploadId: 'u' },
    headers: {
      'x-amz-content-sha256': 'STREAMING-UNSIGNED-PAYLOAD-TRAILER',
      'x-amz-trailer': 'x-amz-checksum-sha1',
      'x-amz-decoded-content-length': `${size}`,
    },
  });
  const chunked = (data) =>
    `${data.length.toString(16)}\r\n${data}\r\n0\r\nx-amz-checksum-sha1:${createHash('sha1').update(data).digest('base64')}\r\n\r\n`;

  it.each([
    ['buffered_bytes', bulkDelete, String],
    ['spooled_bytes', part, chunked],
  ])('hold for %s, of which tokens that were never accepted get half', async (name, describeBody, encode) => {
    await start();
    const send = async (size, token) => {
      const { code, body } = await call({ ...describeBody(size), token }, encode('x'.repeat(size)));
      return code ?? body;
    };
    await call();
    const stalled = open(await signed({ ...describeBody(500), token: BO }));
    stalled.flushHeaders();
    await expect.poll(() => metric(name), PATIENT).toBe(500);

    expect(await send(1, tokenOf('cy'))).toBe('SlowDown');
    expect([await send(501), await send(1001), await send(500)]).toEqual(['SlowDown', 'EntityTooLarge', 'done']);
    stalled.destroy();
    await expect.poll(() => metric(name), PATIENT).toBe(0);
    expect(await send(1000)).toBe('done');
  });

  it('do not apply to an upload that streams', async () => {
    await start({ maxMemory: 0, maxSpool: 0 });
    expect((await call({ method: 'PUT', headers: { 'content-length': '5000' } }, 'x'.repeat(5000))).body).toBe('done');
  });

  it('close a connection over the limit', async () => {
    await start({ maxConnections: 1 });
    const held = {};
    answer = (response) => Object.assign(held, { response });
    const first = call();
    await vi.waitUntil(() => held.response, PATIENT);
    await expect(call()).rejects.toThrow();
    held.response.end('done');
    expect((await first).body).toBe('done');
    await expect.poll(() => metric('dropped_connections_total'), PATIENT).toBeGreaterThan(0);
  });

  it('end a request whose caller has gone silent', async () => {
    await start({ idleTimeout: 1 });
    const stalled = open(await signed(bulkDelete(10)));
    stalled.flushHeaders();
    await once(stalled, 'error');
    await expect.poll(() => metric('buffered_bytes'), PATIENT).toBe(0);
  });

  it('count no request whose caller left while it waited behind another', async () => {
    await start();
    const ended = vi.fn();
    answer = (response) => (response.req.url === '/slow' ? response.write('x') : response.end('done', ended));
    const socket = pipelined([await signed({ path: '/b/slow' }), await signed()]);
    await vi.waitUntil(() => stored.length === 2 && ended.mock.calls.length, PATIENT);
    expect(await metric('requests_in_flight')).toBe(2);
    socket.destroy();
    await expect.poll(() => metric('requests_in_flight'), PATIENT).toBe(0);
  });

  it('stop reading from the store when the caller leaves', async () => {
    await start();
    const left = vi.fn();
    answer = (response) => response.once('close', left).write('more to come');
    const [response] = await once(open(await signed()).end(), 'response');
    response.destroy();
    await vi.waitUntil(() => left.mock.calls.length, PATIENT);
    await expect
      .poll(() => metric('request_duration_seconds_count\\{service="s3",status="aborted"\\}'), PATIENT)
      .toBe(1);
  });
});

describe('probes', () => {
  it('say alive always, and ready when the signing server is', async () => {
    await start();
    const statuses = async () => [(await probe('/healthz')).status, (await probe('/readyz')).status];
    expect(await statuses()).toEqual([200, 200]);
    problem = { status: 503 };
    expect(await statuses()).toEqual([200, 503]);
  });

  it('answer to no foreign name, and leave a bucket of their name alone', async () => {
    await start();
    expect((await probe('/metrics', { host: 'page.example' })).status).toBe(403);
    expect([(await call({ path: '/metrics' })).body, calls[0].requests[0].bucket]).toEqual(['done', 'metrics']);
  });

  it('ask for the token of the metrics, where there is one', async () => {
    await start({ metricsToken: 'secret' });
    expect((await probe('/metrics', { authorization: 'Bearer other' })).status).toBe(401);
    expect((await probe('/metrics', { authorization: 'Bearer secret' })).body).toContain('process_resident_memory');
  });
});
