import { createHash, randomUUID } from 'node:crypto';
import aws4 from 'aws4';
import { request as send } from 'undici';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasCeph, startCeph } from '../support/ceph.js';
import { startServer } from '../support/server.js';

const PLAIN_ROUTE = '/v1/aws/s3/sign';
const ROUTES = [PLAIN_ROUTE, '/v1/wh/namespaces/db%1Fsales/tables/t/sign', '/v1/namespaces/db/tables/t/sign'];
const SDK_HEADERS = { 'User-Agent': ['sdk/2'], 'amz-sdk-invocation-id': ['i-1'], 'amz-sdk-request': ['attempt=1'] };
const rules = [
  { id: 'table', effect: 'allow', actions: ['s3:*'], resources: ['lake/db/t/*'] },
  { id: 'api', effect: 'allow', actions: ['execute-api:*'], resources: ['*'] },
];

/** How Java merges the reply's headers with its own, as lines for the wire. */
const merge = (own, reply) =>
  Object.entries({
    ...reply,
    ...Object.fromEntries(Object.entries(own).map(([name, list]) => [name.toLowerCase(), list])),
  }).flatMap(([name, list]) => [name, list.join(', ')]);

describe.skipIf(!hasCeph)("a stand-in for Iceberg's Java client against Ceph", () => {
  let ceph: Awaited<ReturnType<typeof startCeph>>;
  let server: Awaited<ReturnType<typeof startServer>>;

  beforeAll(async () => {
    ceph = await startCeph();
    await ceph.createBucket('lake');
    server = await startServer({ targets: { lake: ceph.target }, rules });
  });
  afterAll(() => Promise.all([server?.stop(), ceph?.stop()]));

  async function call(method, path, { headers = {}, body, route = PLAIN_ROUTE, later = {} } = {}) {
    const uri = `${ceph.endpoint}/lake${path}`;
    const own = { ...SDK_HEADERS, Host: [new URL(uri).host], ...headers };
    if (body !== undefined) own['Content-Length'] = [String(Buffer.byteLength(body))];
    const shown = path === '?delete' ? body : undefined;
    const request = { region: 'us-east-1', uri, method, headers: own, provider: 's3', properties: {}, body: shown };
    const signed = await server.post(route, request, server.token());
    if (signed.status !== 200) return { status: signed.status, error: signed.body.error };
    expect(signed.headers.get('cache-control')).toBe('no-cache');
    const lines = merge({ ...own, ...later }, signed.body.headers);
    const response = await send(signed.body.uri, { method, headers: lines, body });
    return { status: response.statusCode, etag: response.headers.etag, text: await response.body.text() };
  }

  function bulkDelete(...keys) {
    const body = `<Delete>${keys.map((key) => `<Object><Key>${key}</Key></Object>`).join('')}</Delete>`;
    const headers = { 'Content-MD5': [createHash('md5').update(body).digest('base64')] };
    return call('POST', '?delete', { body, headers });
  }

  it.each(ROUTES)('writes, lists, reads and deletes a data file through %s', async (route) => {
    const path = '/db/t/data/ts%3D10%253A00/a%20b%2B1.parquet';
    const headers = { 'Content-Type': ['application/octet-stream'], 'X-Amz-Meta-Note': ['two  spaces'] };
    expect(await call('PUT', path, { route, headers, body: 'PAR1-data' })).toMatchObject({ status: 200 });
    expect(server.records().at(-1)).toMatchObject({
      decision: 'allow',
      via: 'iceberg',
      accesses: [{ action: 's3:PutObject', resource: 'lake/db/t/data/ts=10%3A00/a b+1.parquet' }],
    });
    expect((await call('GET', '?list-type=2&prefix=db%2Ft%2F', { route })).text).toContain('a b+1.parquet');
    expect(await call('HEAD', path, { route })).toMatchObject({ status: 200 });

    const later = { Range: ['bytes=5-8'], 'amz-sdk-request': ['attempt=2'], 'amz-sdk-invocation-id': ['i-2'] };
    const read = await call('GET', path, { route, headers: { Range: ['bytes=0-3'] }, later });
    expect(read).toMatchObject({ status: 206, text: 'data' });
    expect(await call('DELETE', path, { route })).toMatchObject({ status: 204 });
  });

  it('uploads in parts', async () => {
    const path = '/db/t/big.parquet';
    const [, id] = /<UploadId>(.*)<\/UploadId>/.exec((await call('POST', `${path}?uploads`)).text);
    const upload = `${path}?uploadId=${encodeURIComponent(id)}`;
    const { etag } = await call('PUT', `${upload}&partNumber=1`, { body: 'part' });
    const body = `<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>${etag}</ETag></Part></CompleteMultipartUpload>`;
    expect(await call('POST', upload, { body })).toMatchObject({ status: 200 });
    expect((await call('GET', path)).text).toBe('part');
  });

  it('keeps its own payload hash', async () => {
    const headers = { 'X-Amz-Content-SHA256': [createHash('sha256').update('abc').digest('hex')] };
    expect(await call('PUT', '/db/t/h', { headers, body: 'abc' })).toMatchObject({ status: 200 });
    expect(await call('PUT', '/db/t/h', { headers, body: 'abd' })).toMatchObject({ status: 400 });
  });

  it("is denied another table's file, whatever table the route names", async () => {
    expect(await call('GET', '/db/other/x', { route: ROUTES[1] })).toMatchObject({
      status: 403,
      error: { type: 'ForbiddenException', code: 403 },
    });
    expect(server.records().at(-1)).toMatchObject({ decision: 'deny', via: 'iceberg' });
  });

  it('deletes in bulk only keys that are all allowed', async () => {
    await call('PUT', '/db/t/old', { body: 'x' });
    expect(await bulkDelete('db/t/old', 'db/other/x')).toMatchObject({ error: { code: 403 } });
    expect(await bulkDelete('db/t/old')).toMatchObject({ status: 200 });
    expect(await call('HEAD', '/db/t/old')).toMatchObject({ status: 404 });
  });
});

describe('the Iceberg routes', () => {
  // Nothing is sent to these hosts.
  const secretAccessKey = randomUUID();
  const credentials = (accessKeyId) => ({ accessKeyId, secretAccessKey });
  const store = (id, region) => ({
    type: 's3',
    region,
    endpoint: 'http://127.0.0.1:1',
    addressing: 'path',
    absentHeaders: 'off',
    credentials: credentials(id),
  });
  const api = {
    type: 'aws',
    service: 'execute-api',
    region: 'x',
    hosts: ['http://127.0.0.1:2'],
    credentials: credentials('D'),
  };
  const request = { region: 'eu-west-1', method: 'PUT', uri: 'http://127.0.0.1:1/lake/db/t/x', headers: {} };
  let server: Awaited<ReturnType<typeof startServer>>;
  const sign = (more, route = PLAIN_ROUTE) => server.post(route, { ...request, ...more }, server.token());

  beforeAll(async () => {
    const targets = { api, a: store('A', 'us-east-1'), b: store('B', 'us-east-1'), c: store('C', 'eu-west-1') };
    server = await startServer({ targets, rules });
  });
  afterAll(() => server?.stop());

  it('choose among targets by prefix, or else by region', async () => {
    expect((await sign({})).body.headers.authorization[0]).toContain('Credential=C/');
    expect((await sign({}, '/v1/b/namespaces/n/tables/t/sign')).body.headers.authorization[0]).toContain(
      'Credential=B/',
    );
  });

  it.each([
    'catalogs/123456789012',
    'catalogs/123456789012:s3tablescatalog/bucket',
    'catalogs%2Fmain',
    'b/main',
    'slots/main',
    'objects/a/b',
    'namespaces/a/tables',
    '1/2/3/4/5/6/7/8',
  ])('take the prefix %s, which names no target', async (prefix) => {
    const route = `/v1/${prefix}/namespaces/n/tables/t/sign`;
    expect((await sign({}, route)).body.headers.authorization[0]).toContain('Credential=C/');
    expect((await server.post(route, request)).body.error.type).toBe('NotAuthorizedException');
  });

  it('leave other paths unknown', async () => {
    expect((await server.post('/v1/catalogs/main/namespaces/n/tables/t', request)).status).toBe(404);
  });

  it('sign a trailing checksum, whether or not the client announces it', async () => {
    const STREAMING = 'STREAMING-UNSIGNED-PAYLOAD-TRAILER';
    const headers = {
      'Content-Encoding': ['aws-chunked'],
      'X-Amz-Trailer': ['x-amz-checksum-crc32'],
      'X-Amz-Decoded-Content-Length': ['3'],
    };
    expect((await sign({ headers })).body.headers['x-amz-content-sha256']).toEqual([STREAMING]);
    const { body } = await sign({ headers: { ...headers, 'X-Amz-Content-SHA256': [STREAMING] } });
    expect(Object.keys(body.headers).sort()).toEqual(['authorization', 'x-amz-date']);
    const dated = { ...headers, 'X-Amz-Content-Sha256': STREAMING, 'X-Amz-Date': body.headers['x-amz-date'][0] };
    const { host, pathname: path } = new URL(body.uri);
    const expected = aws4.sign(
      { service: 's3', region: 'eu-west-1', method: 'PUT', host, path, headers: dated },
      credentials('C'),
    );
    expect(body.headers.authorization).toEqual([expected.headers.Authorization]);
  });

  it.each([
    [{ region: 'us-east-1' }, 'with one as its prefix: a, b'],
    [{ uri: 'http://127.0.0.1:2/prod/x' }, 'host'],
    [{ provider: 'gcs' }, 'Only "s3"'],
    [{ headers: { 'X-Amz-Date': ['20990101T000000Z'] } }, '"x-amz-date"'],
    [{ uri: undefined }, 'lacks "uri"'],
  ])('refuse and record %j', async (more, message) => {
    const { status, body } = await sign(more);
    expect([status, body]).toEqual([
      400,
      { error: { code: 400, type: 'BadRequestException', message: expect.stringContaining(message) } },
    ]);
    const { decision, decisionId } = server.records().at(-1);
    expect([decision, body.error.message]).toEqual(['deny', expect.stringContaining(decisionId)]);
  });

  it("answer a missing token in Iceberg's form", async () => {
    expect((await server.post(PLAIN_ROUTE, request)).body.error).toMatchObject({
      code: 401,
      type: 'NotAuthorizedException',
    });
  });
});
