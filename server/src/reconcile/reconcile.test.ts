import { hash, randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { DAY, entry, NOON, testLog } from '../../test/audit-log.js';
import { VERDICTS } from './outcome.js';
import { Reconciliation } from './reconcile.js';

// The samples are written from the formats' documentation. None came from a live AWS account. e2e/stores has MinIO's own.

const KEY_ID = 'SIGNERKEY';
const SIGNER = 'arn:aws:iam::111122223333:user/signer';
const BACKUP = { keyId: 'BACKUPKEY', user: 'arn:aws:iam::111122223333:user/backup' };
const CALLS = {
  GetObject: ['GET', 'REST.GET.OBJECT', 'GetObject'],
  PutObject: ['PUT', 'REST.PUT.OBJECT', 'PutObject'],
  PutObjectAcl: ['PUT', 'REST.PUT.ACL', 'PutObjectACL', { acl: '' }],
  UploadPart: ['PUT', 'REST.PUT.PART', 'PutObjectPart'],
  CopyObject: ['PUT', 'REST.COPY.OBJECT', 'CopyObject'],
  ListObjectsV2: ['GET', 'REST.GET.BUCKET', 'ListObjectsV2', { 'list-type': '2' }],
  DeleteObjects: ['POST', 'REST.POST.MULTI_OBJECT_DELETE', 'DeleteMultipleObjects', { delete: '' }],
};

function decision(operation, key, { stamped = true, query = {}, at = NOON, ...fields } = {}) {
  const decisionId = randomUUID();
  const [method, , , selectors] = CALLS[operation];
  const request = { operation, method, url: `https://pics.s3.amazonaws.com/${key}`, query: { ...selectors, ...query } };
  const accesses = [{ action: method === 'GET' ? 's3:GetObject' : 's3:PutObject', resource: `pics/${key}` }];
  const signed = { accessKeyId: KEY_ID, expiresAt: new Date(at + 900_000).toISOString() };
  const stamp = stamped ? decisionId : undefined;
  return entry({ decisionId, target: 'media', request, accesses, ...signed, stamp, ...fields }, at);
}

function call(operation, key, { stamp, query = {}, after = 2, ...fields } = {}) {
  const [method, awsName, minioName, selectors] = CALLS[operation];
  const all = { ...selectors, ...query, ...(stamp && { 'x-countersign': stamp }) };
  const time = new Date(NOON + after * 1000);
  const who = { keyId: KEY_ID, user: SIGNER, id: randomUUID(), status: 200 };
  return { operation, method, awsName, minioName, key, query: all, time, ...who, ...fields };
}

function accessLine({ method, awsName, key, query, time, user, id, status, uri }) {
  const [, day, month, year, clock] = time.toUTCString().split(' ');
  const path = key.split('/').map(encodeURIComponent).join('/');
  const line = uri ?? `"${method} /${path}?${new URLSearchParams(query)} HTTP/1.1"`;
  return `OWNER pics [${day}/${month}/${year}:${clock} +0000] 192.0.2.3 ${user} ${id} ${awsName} ${path || '-'} ${line} ${status} ${status === 403 ? 'AccessDenied' : '-'} 5 5 41 28 "-" "a "quoted" agent" - HOSTID= SigV4 ECDHE-RSA-AES128-GCM-SHA256 AuthHeader pics.s3.amazonaws.com TLSv1.2 - - us-east-1\n`;
}

const trailEvent = ({ operation, key, query, time, user, keyId, id, status, more }) => ({
  eventVersion: '1.09',
  userIdentity: { type: 'IAMUser', arn: user, accessKeyId: keyId },
  eventTime: time.toISOString().replace('.000', ''),
  eventSource: 's3.amazonaws.com',
  eventName: operation.replace('V2', ''),
  sourceIPAddress: '192.0.2.3',
  userAgent: '[a "} agent\\]',
  errorCode: status === 403 ? 'AccessDenied' : undefined,
  requestParameters: { bucketName: 'pics', Host: 'pics.s3.amazonaws.com', key: key || undefined, ...query },
  additionalEventData: { AuthenticationMethod: 'AuthHeader', bytesTransferredOut: 5, ...more },
  requestID: id,
  eventID: hash('md5', id + operation + key),
});

const minioEntry = ({ minioName, key, query, time, keyId, id, status }) => ({
  version: '1',
  time: time.toISOString().replace('Z', '123456Z'),
  api: { name: minioName, bucket: 'pics', object: key, statusCode: status, rx: 0, tx: 5, timeToResponse: '1500ns' },
  remotehost: '192.0.2.3',
  requestID: id,
  requestQuery: query,
  requestHeader: {
    Authorization: `AWS4-HMAC-SHA256 Credential=${keyId}/20260310/us-east-1/s3/aws4_request, Signature=${'5e'.repeat(32)}`,
  },
});

const WRITERS = {
  'S3 server access logs': (calls) => calls.map(accessLine).join(''),
  CloudTrail: (calls) => gzipSync(JSON.stringify({ Records: calls.map(trailEvent) })),
  MinIO: (calls) => calls.map((one) => `${JSON.stringify(minioEntry(one))}\n`).join(''),
};
const s3Log = WRITERS['S3 server access logs'];

async function reconcile(decisions, files, { filter = {}, identities = [] } = {}) {
  const log = testLog();
  const writer = await log.open();
  await Promise.all(decisions.map((item) => writer.append(item)));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(log.baseDir, 'logs', name)), { recursive: true });
    writeFileSync(join(log.baseDir, 'logs', name), content);
  }
  const options = { paths: [join(log.baseDir, 'logs')], filter, identities, keys: [], now: NOON };
  const run = new Reconciliation(await log.reader(), { ...options, shows: new Set(VERDICTS) });
  const outcomes = [...(await run.run()).outcomes()];
  run.close();
  return { outcomes, run, verdicts: outcomes.map(({ verdict }) => verdict) };
}

describe.each(Object.entries(WRITERS))('%s', (_name, write) => {
  it('gives each verdict, and counts a repeated delivery once', async () => {
    const key = 'pics/a b+é%20.jpg';
    const [read, put, unused] = [decision('GetObject', key), decision('PutObject', 'b'), decision('GetObject', 'c')];
    const part = decision('UploadPart', 'big', { query: { uploadId: 'u', partNumber: '1' } });
    const list = decision('ListObjectsV2', 'al/', { query: { prefix: 'al/' } });
    const old = decision('GetObject', 'old', { at: NOON - 30 * DAY });
    const denied = entry({ decision: 'deny' });
    const cases = [
      ['matched', read, call('GetObject', key, { stamp: read.stamp })],
      ['matched', read, call('GetObject', key, { stamp: read.stamp, status: 206 })],
      ['refused', put, call('PutObject', 'b', { stamp: put.stamp, status: 403 })],
      ['matched', put, call('PutObject', 'b', { stamp: put.stamp })],
      ['reused', put, call('PutObject', 'b', { stamp: put.stamp })],
      ['matched', part, call('UploadPart', 'big', { stamp: part.stamp, query: part.request.query })],
      ['matched', list, call('ListObjectsV2', '', { stamp: list.stamp, query: { prefix: 'al/' } })],
      ['mismatch', list, call('ListObjectsV2', '', { stamp: list.stamp })],
      ['mismatch', part, call('UploadPart', 'big', { stamp: part.stamp, query: { uploadId: 'u', partNumber: '2' } })],
      ['mismatch', read, call('GetObject', 'secret', { stamp: read.stamp })],
      ['mismatch', read, call('PutObject', key, { stamp: read.stamp })],
      ['mismatch', put, call('PutObjectAcl', 'b', { stamp: put.stamp })],
      ['mismatch', old, call('GetObject', 'old', { stamp: old.stamp })],
      ['mismatch', denied, call('GetObject', 'k', { stamp: denied.decisionId })],
      ['unknown', undefined, call('GetObject', 'secret')],
      ['unknown', undefined, call('GetObject', 'secret', { stamp: randomUUID() })],
      ['unknown', undefined, call('GetObject', 'secret', { stamp: 'server' })],
      ['unknown', undefined, call('GetObject', 'secret', { stamp: `doctor-${randomUUID()}` })],
      ['unknown', undefined, call('GetObject', 'secret', { stamp: `probe-${randomUUID()}` })],
      ['other', undefined, call('GetObject', 'c', BACKUP)],
    ];
    const calls = cases.map(([, , one], n) => ({ ...one, time: new Date(NOON + n * 1000) }));
    const files = { 'a/first': write(calls.toReversed()), 'b/again': write(calls.slice(0, 6)) };
    const { outcomes, run } = await reconcile([old, read, put, unused, part, list, denied], files);
    expect(outcomes.map(({ verdict, decisionId }) => [verdict, decisionId])).toEqual([
      ...cases.map(([verdict, made]) => [verdict, made?.decisionId]),
      ['unseen', unused.decisionId],
    ]);
    expect(outcomes[0]).toMatchObject({ exact: true, subject: 'al', bucket: 'pics', key, address: '192.0.2.3' });
    expect(run.unreadable.count).toBe(0);
    expect(JSON.stringify(outcomes)).not.toContain('5e5e');
  });

  it('matches without stamps, and says that it is inexact', async () => {
    const puts = [0, 1000].map((ms) => decision('PutObject', 'a', { stamped: false, at: NOON + ms }));
    const calls = [
      call('PutObject', 'a', { ...BACKUP, after: 1 }),
      ...[2, 3, 4].map((after) => call('PutObject', 'a', { after })),
      call('GetObject', 'a', { after: 5 }),
      call('PutObject', 'a', { after: 3600 }),
    ];
    const { outcomes, verdicts } = await reconcile(puts, { log: write(calls) });
    expect(verdicts).toEqual(['other', 'matched', 'matched', 'reused', 'unknown', 'unknown']);
    expect(outcomes.slice(1, 3)).toMatchObject(
      puts.toReversed().map(({ decisionId }) => ({ decisionId, exact: false })),
    );
  });

  it("knows the server's key in a period without decisions", async () => {
    const earlier = decision('GetObject', 'a', { at: NOON - 30 * DAY });
    expect((await reconcile([earlier], { log: write([call('GetObject', 'a')]) })).verdicts).toEqual(['unknown']);
  });
});

describe('the further lines of a copy and a bulk delete', () => {
  const access = (action, key) => ({ action: `s3:${action}`, resource: `pics/${key}` });
  const copy = decision('CopyObject', 'to', { accesses: [access('PutObject', 'to'), access('GetObject', 'from a')] });
  const bulk = decision('DeleteObjects', '', { accesses: ['x', 'y'].map((key) => access('DeleteObject', key)) });
  const [copying, deleting] = [
    call('CopyObject', 'to', { stamp: copy.stamp }),
    call('DeleteObjects', '', { stamp: bulk.stamp, after: 3 }),
  ];
  const source = (key) => ({
    ...copying,
    awsName: 'REST.COPY.OBJECT_GET',
    operation: 'GetObject',
    key,
    query: {},
    uri: '-',
  });
  const gone = (key) => ({
    ...deleting,
    ...{ awsName: 'BATCH.DELETE.OBJECT', operation: 'DeleteObject', key, query: {}, uri: '-', status: 204 },
    more: { parentRequestID: deleting.id },
  });

  it('are no second use, in either log of AWS or in both', async () => {
    const calls = [source('from a'), copying, gone('x'), gone('y'), deleting];
    const [plain, trail] = [s3Log(calls), WRITERS.CloudTrail(calls)];
    for (const files of [{ plain }, { trail }, { plain, trail }])
      expect((await reconcile([copy, bulk], files)).verdicts).toEqual(['matched', 'matched']);
    const { outcomes } = await reconcile(
      [copy, bulk],
      { plain },
      { filter: { resource: 'pics/from', action: 's3:GetObject' } },
    );
    expect(outcomes).toMatchObject([{ decisionId: copy.decisionId }]);
  });

  it('show a key that was not approved', async () => {
    const { verdicts } = await reconcile([copy, bulk], {
      log: s3Log([source('secret'), copying, gone('z'), deleting]),
    });
    expect(verdicts).toEqual(['mismatch', 'mismatch', 'unseen', 'unseen']);
  });

  it("are judged alone in the log of a copy's source", async () => {
    const log = s3Log([source('from a'), { ...source('secret'), id: 'other', time: deleting.time }]);
    expect((await reconcile([copy], { log })).verdicts).toEqual(['matched', 'unknown', 'unseen']);
  });
});

describe("Ceph's two logs", () => {
  const target = (stamp, signature = '') => `/a?x-countersign=${stamp}${signature && `&X-Amz-Signature=${signature}`}`;
  const access = (uri, ms, status = 200) =>
    `2026-03-10T12:00:09.000+0000 7f9015fd36c0  1 beast: 0x7f90707766e0: ::1 - signer [10/Mar/2026:12:00:01.${ms} +0000] "PUT ${uri} HTTP/1.1" ${status} 5 - "a" - latency=0.008s\n`;
  const ops = (uri, ms) => {
    const fields = { bucket: 'pics', time: `2026-03-10T12:00:01.${ms}543Z`, user: 'signer', http_status: '200' };
    const twice = `PUT ${uri}${uri.replace(/^[^?]*/, '')} HTTP/1.1`;
    return `${JSON.stringify({ ...fields, uri: twice, trans_id: `tx${ms}`, access_key_id: KEY_ID })}\n`;
  };

  it.each([true, false])(
    'hold one request, though their times differ, on a virtual host with stamped: %s',
    async (stamped) => {
      const put = decision('PutObject', 'a', { stamped });
      const uri = stamped ? target(put.stamp) : '/a';
      const gateway = access(uri, 100, 403) + access(uri, 200) + access(uri, 204);
      const files = { gateway, again: gateway, ops: ops(uri, 204) + ops(uri, 208), opsAgain: ops(uri, 204) };
      for (const given of [files, { gateway }])
        expect((await reconcile([put], given)).verdicts).toEqual(['refused', 'matched', 'reused']);
    },
  );

  it('are read whole where the ops log has joined its entries on one line', async () => {
    const entries = Array.from({ length: 900 }, (_, n) => ops(`/pics/}{"bucket":${n}`, 100 + n).trim());
    const { outcomes, run } = await reconcile([], { ops: `${entries.join('')}\n` });
    expect([outcomes.length, run.unreadable.count]).toEqual([900, 0]);
  });

  it('show a signature that the server did not make, however well the rest fits', async () => {
    const [real, forged] = ['ab', 'cd'].map((digits) => digits.repeat(32));
    const put = decision('PutObject', 'a', { signatureDigest: hash('sha256', real).slice(0, 16) });
    const spelled = target(put.stamp, real).replace('x-c', '%78-c');
    const { verdicts } = await reconcile([put], { ops: ops(spelled, 100) + ops(target(put.stamp, forged), 200) });
    expect(verdicts).toEqual(['matched', 'mismatch']);
  });

  it('show a request that was signed in its headers, where the server gave a presigned URL', async () => {
    const put = decision('PutObject', 'a', { kind: 'presign', signatureDigest: '0123456789abcdef' });
    expect((await reconcile([put], { ops: ops(target(put.stamp), 100) })).verdicts).toEqual(['mismatch', 'unseen']);
  });
});

describe('a stolen key', () => {
  const read = decision('GetObject', 'a');
  const honest = call('GetObject', 'a', { stamp: read.stamp, after: 1 });
  const verdictsOf = async (log) => (await reconcile([read], { log })).verdicts;

  it("does not pass for the doctor in a user's folder that is named by a UUID", async () => {
    const [user, run] = [randomUUID(), randomUUID()];
    const calls = [
      honest,
      call('GetObject', `users/${user}/salary.pdf`, { stamp: `doctor-${user}` }),
      call('ListObjectsV2', '', { stamp: `doctor-${user}`, query: { prefix: `users/${user}/` }, after: 3 }),
      call('PutObject', `scratch/${run}/object`, { stamp: `doctor-${run}`, after: 4 }),
    ];
    expect(await verdictsOf(s3Log(calls))).toEqual(['matched', 'unknown', 'unknown', 'matched']);
  });

  it('is found in a form upload that the store answered with a redirect', async () => {
    const form = { ...call('PutObject', 'planted'), awsName: 'REST.POST.OBJECT', minioName: 'PostPolicyBucket' };
    const calls = [honest, { ...form, status: 303, uri: '"POST / HTTP/1.1"' }];
    for (const write of [s3Log, WRITERS.MinIO]) expect(await verdictsOf(write(calls))).toEqual(['matched', 'unknown']);
  });

  it('is found behind the temporary keys that were made with it', async () => {
    const session = call('GetObject', 'secret', { keyId: 'ASIASESSION' });
    const federated = trailEvent(call('GetObject', 'secret', { after: 3 }));
    federated.userIdentity = {
      type: 'FederatedUser',
      arn: 'arn:aws:sts::111122223333:federated-user/backup',
      accessKeyId: 'ASIAFEDERATED',
      sessionContext: { sessionIssuer: { type: 'IAMUser', arn: SIGNER } },
    };
    const others = call('GetObject', 'secret', { ...BACKUP, keyId: 'ASIAOTHER', after: 4 });
    const Records = [...[honest, session, others].map(trailEvent), federated];
    expect(await verdictsOf(JSON.stringify({ Records }))).toEqual(['matched', 'unknown', 'unknown', 'other']);
    const child = { ...minioEntry(call('GetObject', 'secret', { keyId: 'CHILD' })), parentUser: KEY_ID };
    expect(await verdictsOf(WRITERS.MinIO([honest]) + JSON.stringify(child))).toEqual(['matched', 'unknown']);
  });
});

it('masks a signature that a malformed request has put into the bucket or the access key', async () => {
  const entry = minioEntry(call('GetObject', 'a', { status: 400 }));
  entry.api.bucket = 'pics?X-Amz-Signature=5e5e5e';
  entry.requestHeader.Authorization = 'AWS4-HMAC-SHA256 Credential=KEY, SignedHeaders=host, Signature=5e5e5e';
  const { outcomes } = await reconcile([], { log: JSON.stringify(entry) });
  expect(outcomes).toHaveLength(1);
  expect(JSON.stringify(outcomes)).not.toContain('5e5e');
});

it('takes no request without a stamp for a stamped decision, except in CloudTrail', async () => {
  const read = decision('GetObject', 'a');
  const calls = [call('GetObject', 'a', { stamp: read.stamp }), call('GetObject', 'a', { after: 3 })];
  expect((await reconcile([read], { log: s3Log(calls) })).verdicts).toEqual(['matched', 'unknown']);
  const { outcomes } = await reconcile([read], { log: WRITERS.CloudTrail(calls.slice(1)) });
  expect(outcomes).toMatchObject([{ verdict: 'matched', exact: false }]);
});

it('gives the use of a cache window to all who got its URL', async () => {
  const stamp = `window-${'a'.repeat(32)}`;
  const sharers = ['al', 'bo'].map((subject) =>
    decision('GetObject', 'a', { stamp, principal: { issuer: 'id', subject } }),
  );
  const files = { log: s3Log([call('GetObject', 'a', { stamp })]) };
  expect((await reconcile(sharers, files)).outcomes).toMatchObject([{ verdict: 'matched', sharedBy: 2 }]);
  for (const subject of ['al', 'bo'])
    expect((await reconcile(sharers, files, { filter: { subject } })).outcomes).toMatchObject([{ subject }]);
});

it("says so where nothing shows who the server is, and takes the auditor's word", async () => {
  const files = { log: s3Log([call('GetObject', 'a', BACKUP), call('GetObject', 'a', { after: 3 })]) };
  expect((await reconcile([], files)).outcomes[0]).toMatchObject({
    verdict: 'unknown',
    detail: expect.stringContaining('--identity'),
  });
  expect((await reconcile([], files, { identities: [SIGNER] })).verdicts).toEqual(['other', 'unknown']);
});

it('finds the decisions of more stray stamps than it looks up one by one', async () => {
  const old = Array.from({ length: 30 }, () => decision('GetObject', 'a', { at: NOON - 30 * DAY }));
  const { verdicts } = await reconcile(old, {
    log: WRITERS.MinIO(old.map(({ stamp }) => call('GetObject', 'a', { stamp }))),
  });
  expect(verdicts).toEqual(old.map(() => 'mismatch'));
});

it('counts what it cannot read, names the first, and reads on', async () => {
  const line = () => s3Log([call('GetObject', 'a?X-Amz-Signature=5e5e5e')]);
  const { run, outcomes } = await reconcile([], {
    a: `\ufeff${line().replace('\n', '\r\n')}\nnot a log line\n{"half":\n${'x'.repeat(9 * 2 ** 20)}\n${line().trim()}`,
    b: gzipSync(line()).subarray(0, 60),
    c: JSON.stringify(
      { Records: [trailEvent(call('GetObject', 'a')), { eventSource: 'sqs', eventName: 'X' }] },
      null,
      2,
    ).slice(0, -3),
    d: line().replace('Mar', 'Mzr'),
    e: line().replace('REST.GET.OBJECT', 'S3.EXPIRE.OBJECT'),
    f: '',
  });
  expect(run.unreadable).toEqual({ count: 6, first: expect.stringMatching(/logs.a:3$/) });
  expect(outcomes).toHaveLength(3);
  expect(JSON.stringify(outcomes)).not.toContain('5e5e');
});

it.each([
  ['a time in the year 10000', { eventTime: '+010000-01-01T00:00:00Z' }],
  ['the last time that there is', { eventTime: '+275760-09-13T00:00:00Z' }],
  ['a time that is no text', { eventTime: { toString: 1 } }],
  ['a parameter that is no text', { requestParameters: { bucketName: 'pics', prefix: { toString: 1 } } }],
])('counts a line with %s as unreadable, and judges the others', async (_, damage) => {
  const event = () => trailEvent(call('GetObject', 'a'));
  const trail = JSON.stringify({ Records: [{ ...event(), ...damage }, event()] });
  const { run, verdicts } = await reconcile([], { trail }, { identities: [KEY_ID] });
  expect([run.unreadable.count, verdicts]).toEqual([1, ['unknown']]);
});
