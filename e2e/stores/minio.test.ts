import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as S3 from '@aws-sdk/client-s3';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BUCKET, deleteBody, outcome, useRig } from '../s3/rig.js';
import { countersign, csign } from '../support/command.js';
import { hasMinio, startMinio } from '../support/minio.js';
import { startServer } from '../support/server.js';
import { storeClient } from '../support/store-client.js';
import { minioTargetFor, RULES } from './setting.js';

const UNPACK = 'x-amz-meta-snowball-auto-extract';
const SSE = 'x-amz-server-side-encryption';
const SETTINGS = { id: 'settings', effect: 'allow', resources: [BUCKET] };
const PATIENT = { timeout: 60_000, interval: 200 };

describe.skipIf(!hasMinio)('MinIO', { timeout: 120_000 }, () => {
  const rules = [...RULES, { ...SETTINGS, actions: ['s3:PutBucketPublicAccessBlock', 's3:PutBucketWebsite'] }];
  const rig = useRig(rules, async () => {
    const minio = await startMinio({ MINIO_KMS_SECRET_KEY: `first:${randomBytes(32).toString('base64')}` });
    await minio.createBucket(BUCKET);
    return minio;
  });

  async function serve(media: object, more = {}) {
    const server = await startServer({ targets: { media }, rules: RULES, ...more });
    onTestFinished(() => server.stop());
    const ask = async (route: string, request: object) =>
      (await server.post(`/v1/${route}`, { bucket: BUCKET, ...request }, server.token())).body;
    return { ...server, ask };
  }

  describe.each(['sign', 'presign'])('after %s', (route) => {
    it.each([
      ['PUT', 'a', 'x-amz-copy-source', `/${BUCKET}/users/bo/secret`],
      ['PUT', 'a', UNPACK, 'true'],
      ['PUT', 'a', 'x-amz-tagging', 'a=b'],
      ['PUT', 'a', 'x-amz-storage-class', 'REDUCED_REDUNDANCY'],
      ['PUT', 'a', 'x-amz-object-lock-legal-hold', 'ON'],
      ['PUT', 'a', 'x-minio-source-etag', 'forged'],
      ['PUT', 'a', 'x-minio-source-mtime', '2001-01-01T00:00:00Z'],
      ['DELETE', 'kept', 'x-minio-force-delete', 'true'],
      ['GET', 'a.zip/b', 'x-minio-extract', 'true'],
    ])('refuses %s %s with an added %s', async (method, name, header, value) => {
      await rig.seed('users/bo/secret', 'secret');
      await rig.seed('users/al/a.zip/b', 'b');
      const { url, headers } = await rig.grant(route, { method, key: `users/al/${name}` });
      const send = (added = {}) => outcome(fetch(url, { method, headers: { ...headers, ...added } }));
      expect(await send({ [header]: value })).toMatch(/^40[03]/);
      expect(await send()).toBe(method === 'DELETE' ? 204 : 200);
    });
  });

  it.each([
    ['aws-kms-key-id', 'first'],
    ['context', btoa('{"a":"b"}')],
  ])('refuses an added %s where only the kind of encryption was approved', async (name, value) => {
    const request = { method: 'PUT', key: 'users/al/sealed', headers: { [SSE]: 'aws:kms' } };
    const { url, headers } = await rig.grant('sign', request);
    const send = (added = {}) => outcome(fetch(url, { method: 'PUT', headers: { ...headers, ...added } }));
    expect([await send({ [`${SSE}-${name}`]: value }), await send()]).toEqual(['403 SignatureDoesNotMatch', 200]);
  });

  it.each([
    [{ method: 'PUT', query: { website: '' } }, 'store_unavailable', 'denied'],
    [
      { method: 'POST', query: { delete: '' }, body: deleteBody('users/al/a') },
      'unsupported_operation',
      'unsupported_operation',
    ],
  ])('signs no more for a request that comes before auto has its answer: %j', async (request, first, second) => {
    const { ask } = await serve(rig.store.target, { rules });
    expect([(await ask('sign', request)).code, (await ask('sign', request)).code]).toEqual([first, second]);
  });

  it('keeps what was approved of the headers that it guards, also through a copy', async () => {
    const headers = { 'x-amz-tagging': 'a=b', 'x-amz-storage-class': 'REDUCED_REDUNDANCY' };
    await rig.send('sign', { method: 'PUT', key: 'users/al/tagged', headers }, 'x');
    const source = { 'x-amz-copy-source': `/${BUCKET}/users/al/tagged` };
    await rig.send('sign', { method: 'PUT', key: 'users/al/copied', headers: source });
    const renamed = { ...source, 'x-amz-metadata-directive': 'REPLACE' };
    await rig.send('sign', { method: 'PUT', key: 'users/al/renamed', headers: renamed });
    expect(await rig.stored('users/al/renamed')).toMatchObject({ TagCount: 1 });
    expect(await rig.stored('users/al/tagged')).toMatchObject({ TagCount: 1, StorageClass: 'REDUCED_REDUNDANCY' });
    expect(await rig.stored('users/al/copied')).toMatchObject({ TagCount: 1, text: 'x' });
  });

  it.each([
    [{ method: 'PUT', key: 'users/al/a.tar', headers: { [UNPACK]: 'true' } }, /unpacks the upload/],
    [{ method: 'PUT', key: 'users/al/a.tar', query: { [UNPACK.toUpperCase()]: 'true' } }, /unpacks the upload/],
    [{ method: 'DELETE', query: { publicAccessBlock: '' } }, /would then delete the bucket/],
    [{ method: 'POST', query: { delete: '' }, body: deleteBody('users/al/a') }, /any other list of keys/],
    [{ method: 'PUT', query: { website: '' } }, /s3:CreateBucket/],
  ])('signs nothing that it would read as more: %j', async (request, why) => {
    await rig.server.get('/readyz');
    expect((await rig.ask('sign', request)).body.detail).toMatch(why);
  });

  it('fails the doctor with the root key, and without absentHeaders', async () => {
    const { configFile } = await serve({ ...rig.store.target, absentHeaders: 'off' });
    const { code, stdout } = await countersign(['doctor', '--config', configFile, '--bucket', BUCKET]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/fail +absentHeaders .*can copy any object\. Write "absentHeaders: query"/);
    expect(stdout).toMatch(/fail +bulkDelete +The store took a bulk delete that was signed for other keys/);
    expect(stdout).toMatch(/fail +signature +The store took a streamed upload that was signed for another key/);
  });

  it('takes what policy iam prints for every action, and holds a key to it', async () => {
    const all = { id: 'all', effect: 'allow', actions: 's3:*', resources: `${BUCKET}/users/*` };
    const client = storeClient(await minioTargetFor(rig.store, [all, { ...SETTINGS, actions: 's3:PutBucketCORS' }]));
    const put = (Key: string) => client.send(new S3.PutObjectCommand({ Bucket: BUCKET, Key, Body: 'x' }));
    await put('users/cy/a');
    await expect(put('other')).rejects.toMatchObject({ name: 'AccessDenied' });
    await expect(client.send(new S3.ListObjectsV2Command({ Bucket: BUCKET }))).rejects.toThrow(/Access Denied/);
  });

  it.each(['a key', 'a session from its STS'])('has a log that reconciles with %s', async (signer) => {
    const since = new Date().toISOString();
    const user = await minioTargetFor(rig.store, RULES);
    const role = signer !== 'a key' && { roleArn: 'arn:minio:iam:::role/signer', stsEndpoint: user.endpoint };
    const server = await serve({ ...user, buckets: [BUCKET], credentials: { ...user.credentials, ...role } });
    const env = { COUNTERSIGN_URL: server.url, COUNTERSIGN_TOKEN: server.token() };
    const home = `s3://${BUCKET}/users/al/logged`;
    const doctor = ['doctor', '--config', server.configFile, '--target', 'media', '--prefix', 'users/doctor/'];
    expect(await countersign(doctor)).toMatchObject({ code: 0 });
    for (const args of [
      ['cp', '-', `s3://${BUCKET}/limited/parts`, '--part-size', '5MiB'],
      ['cp', '-', `${home}/a b+%41é`],
      ['cp', `${home}/a b+%41é`, `${home}/copy +%41`],
      ['rm', '-r', home],
    ]) {
      expect(await csign(args, { env, input: Buffer.alloc(6 * 2 ** 20) })).toMatchObject({ code: 0 });
    }
    const send = async (request) => {
      const { url, headers } = await server.ask('presign', request);
      expect(url.includes('X-Amz-Security-Token') || 'x-amz-security-token' in headers).toBe(Boolean(role));
      return outcome(fetch(url, { method: request.method, headers }));
    };
    const key = 'users/al/by-url';
    await send({ method: 'PUT', key });
    await send({ method: 'GET', key, query: { tagging: '' } });
    await send({ method: 'GET', query: { versions: '', prefix: 'users/al/' } });
    const { url, fields } = await server.ask('post-policy', { key });
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.set(name, value as string);
    body.set('file', new Blob(['x']), 'file');
    expect(await outcome(fetch(url, { method: 'POST', body }))).toBe(204);
    await storeClient(user).send(new S3.HeadObjectCommand({ Bucket: BUCKET, Key: key }));

    const log = join(server.dir, 'minio.jsonl');
    await vi.waitFor(async () => {
      // MinIO logs no key for a form, so those of earlier tests would count too.
      writeFileSync(
        log,
        rig.store.auditLog().replace(/^.*?"time":"(.*?)".*\n/gm, (line, time) => (time < since ? '' : line)),
      );
      const flags = ['--config', server.configFile, '--all', '--format', 'jsonl'];
      const { code, stdout, stderr } = await countersign(['audit', 'reconcile', log, ...flags]);
      const lines = stdout.trim().split('\n');
      const found = lines
        .map((line) => JSON.parse(line))
        .filter(({ verdict }) => !/matched|other|refused/.test(verdict));
      expect(found).toEqual([expect.objectContaining({ verdict: 'unknown', operation: 'HeadObject', key })]);
      expect([code, stderr]).toEqual([1, '']);
    }, PATIENT);
  });

  it('keeps the archive under Object Lock', async () => {
    const { client } = rig.store;
    const Bucket = 'archive';
    await client.send(new S3.CreateBucketCommand({ Bucket, ObjectLockEnabledForBucket: true }));
    const { privateKey, publicKey } = generateKeyPairSync('ed25519');
    const server = await serve(rig.store.target, {
      files: {
        'key.pem': privateKey.export({ type: 'pkcs8', format: 'pem' }),
        'key.pub.pem': publicKey.export({ type: 'spki', format: 'pem' }),
      },
      audit: {
        dir: 'audit',
        checkpoints: { keyFile: 'key.pem', publicKeyFile: 'key.pub.pem', interval: '1s' },
        archive: { target: 'media', bucket: Bucket, lock: '1d' },
      },
    });
    const audit = (...args: string[]) => countersign(['audit', ...args, '--archive', '--config', server.configFile]);
    await server.ask('sign', { method: 'GET', key: 'users/al/archived' });
    await vi.waitFor(async () => expect((await audit('query')).stdout).toContain('users/al/archived'), PATIENT);
    expect(await audit('verify')).toMatchObject({ code: 0 });

    const [{ Key, VersionId }] = (await client.send(new S3.ListObjectVersionsCommand({ Bucket }))).Versions;
    await expect(client.send(new S3.DeleteObjectCommand({ Bucket, Key, VersionId }))).rejects.toThrow(/WORM/);
    await client.send(new S3.PutObjectCommand({ Bucket, Key, Body: 'other' }));
    const { code, stdout, stderr } = await audit('verify');
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('was overwritten')]);
  });
});
