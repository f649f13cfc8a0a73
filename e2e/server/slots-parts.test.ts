import { HeadObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { RemoteSigner } from '@countersign/client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Ceph, hasCeph, startCeph } from '../support/ceph.js';
import { startServer } from '../support/server.js';

const MiB = 2 ** 20;
const bucket = 'uploads';
const VIDEO = { fileName: 'a.mp4', contentType: 'video/mp4', size: 9 * MiB };

let rules = 0;
const allow = (folder: string, slot: string | undefined, more = {}) => ({
  id: `rule-${++rules}`,
  effect: 'allow',
  actions: ['s3:PutObject', 's3:AbortMultipartUpload'],
  resources: [`uploads/${folder}/\${jwt.sub}/*`],
  ...(slot && { when: `request.via == "slot" && request.slot == "${slot}"` }),
  ...more,
});
const slot = (folder: string, name = '${uuid}', overwrite = false) => ({
  bucket,
  key: `${folder}/\${jwt.sub}/${name}`,
  overwrite,
  read: false,
});

describe.skipIf(!hasCeph)('the steps of an upload in parts', () => {
  let ceph: Ceph;
  let server: Awaited<ReturnType<typeof startServer>>;

  beforeAll(async () => {
    ceph = await startCeph();
    await ceph.createBucket(bucket);
    server = await startServer({
      targets: { media: ceph.target },
      quotas: { uploadBytes: { bytes: '30MiB', per: '365d' } },
      rules: [
        allow('media', 'video', { limits: { maxBytes: '10MiB', contentTypes: ['video/*'] } }),
        allow('media', 'archive', { limits: { maxBytes: '10GiB' } }),
        allow('named', 'once'),
        allow('named', 'again'),
        allow('mixed', 'mixed', { limits: { maxBytes: '1MiB', contentTypes: ['image/*'] } }),
        allow('mixed', 'mixed', { limits: { maxBytes: '20MiB', contentTypes: ['video/*'] } }),
        allow('tagged', 'tagged', { headers: { 'x-amz-tagging': 'scan=due' } }),
        allow('open', 'open', { limits: { maxBytes: '20MiB', contentTypes: ['video/*'] } }),
        allow('open', undefined, { when: 'request.via != "slot"', limits: { maxBytes: 4 } }),
      ],
      slots: {
        video: slot('media'),
        archive: slot('media'),
        once: slot('named', '${filename}'),
        again: slot('named', '${filename}', true),
        mixed: slot('mixed'),
        tagged: slot('tagged'),
        open: slot('open'),
      },
    });
  });
  afterAll(() => Promise.all([server?.stop(), ceph?.stop()]));

  let users = 0;
  const newUser = () => new RemoteSigner({ url: server.url, token: server.token({ sub: `u${++users}` }), retries: 0 });

  async function sendPart(signer: RemoteSigner, name: string, { key, uploadId }, partNumber: number, size: number) {
    const { url, headers } = await signer.slotStep(name, 'part', { key, uploadId, partNumber, size });
    const response = await fetch(url, { method: 'PUT', headers, body: Buffer.alloc(size) });
    return response.headers.get('etag') ?? response.status;
  }

  async function complete(signer: RemoteSigner, name: string, { key, uploadId }, etags) {
    const signed = await signer.slotStep(name, 'complete', { key, uploadId, etags });
    return (await fetch(signed.url, { method: 'POST', ...signed })).status;
  }

  test('go through the slot, and write its key once', async () => {
    const signer = newUser();
    const plan = await signer.slotStep('video', 'start', VIDEO);
    expect(plan).toMatchObject({ bucket, partSize: 8 * MiB });
    expect(JSON.stringify(plan)).not.toContain('Signature');
    const etags = [await sendPart(signer, 'video', plan, 1, 8 * MiB), await sendPart(signer, 'video', plan, 2, MiB)];
    expect(await complete(signer, 'video', plan, etags)).toBe(200);
    const object = await ceph.client.send(new HeadObjectCommand({ Bucket: bucket, Key: plan.key }));
    expect([object.ContentLength, object.ContentType, object.CacheControl]).toEqual([9 * MiB, 'video/mp4', undefined]);

    expect(await sendPart(signer, 'video', plan, 1, 1)).toBe(404);
    const direct = signer.presign({ method: 'POST', bucket, key: plan.key, query: { uploads: '' } });
    await expect(direct).rejects.toMatchObject({ code: 'denied' });
  });

  test.each([
    [{ size: 11 * MiB }, 'over the 10 MiB limit'],
    [{ contentType: 'text/html' }, '"text/html" is not allowed'],
  ])('%j is refused before anything is sent', async (file, reason) => {
    await expect(newUser().slotStep('video', 'start', { ...VIDEO, ...file })).rejects.toThrow(reason);
  });

  test('parts that add up to more than maxBytes are not joined, by this slot or a wider one', async () => {
    const signer = newUser();
    const plan = await signer.slotStep('video', 'start', VIDEO);
    const etags = [
      await sendPart(signer, 'video', plan, 1, 6 * MiB),
      await sendPart(signer, 'video', plan, 2, 6 * MiB),
    ];
    await expect(complete(signer, 'video', plan, etags)).rejects.toThrow('add up to 12 MiB');
    await expect(complete(signer, 'archive', plan, etags)).rejects.toThrow('is not a key that the slot "archive"');
  });

  test('an upload that began outside the slot keeps the limit that it began under', async () => {
    const signer = newUser();
    const { key } = await signer.slot('open', { ...VIDEO, size: 1 });
    const headers = { 'content-type': 'text/html' };
    const { url } = await signer.presign({ method: 'POST', bucket, key, query: { uploads: '' }, headers });
    const [, uploadId] = /<UploadId>(.*)<\/UploadId>/.exec(
      await (await fetch(url, { method: 'POST', headers })).text(),
    );
    const etag = await sendPart(signer, 'open', { key, uploadId }, 1, 5);
    await expect(complete(signer, 'open', { key, uploadId }, [etag])).rejects.toThrow('over the 4');
  });

  test("no step takes a key of the caller's choice, or another's", async () => {
    const [owner, other] = [newUser(), newUser()];
    const { key, uploadId } = await owner.slotStep('video', 'start', VIDEO);
    const steps = { part: { partNumber: 1, size: 1 }, complete: { etags: ['"a"'] }, abort: {} };
    for (const [step, fields] of Object.entries(steps)) {
      for (const [signer, tried] of [
        [other, key],
        [owner, key.replace(/[^/]+$/, 'chosen.mp4')],
        [owner, key.replace(/[^/]+$/, crypto.randomUUID())],
      ]) {
        await expect(signer.slotStep('video', step, { key: tried, uploadId, ...fields })).rejects.toThrow(
          'is not a key',
        );
      }
    }
    const sibling = await owner.slot('video', { ...VIDEO, size: 1 });
    expect(await sendPart(owner, 'video', { key: sibling.key, uploadId }, 1, 1)).toBe(404);
    await expect(sendPart(owner, 'video', { key, uploadId: ' ' }, 1, 1)).rejects.toMatchObject({ status: 400 });
  });

  test("an ETag stays text in the completion's body", async () => {
    const signer = newUser();
    const { key, uploadId } = await signer.slotStep('again', 'start', VIDEO);
    const etags = ['</ETag></Part><Part>&'];
    const { body } = await signer.slotStep('again', 'complete', { key, uploadId, etags });
    expect(body.match(/<Part>/g)).toHaveLength(1);
  });

  test('a store that ignores If-None-Match on parts gets none where the key can repeat', async () => {
    const signer = newUser();
    const plan = await signer.slotStep('again', 'start', VIDEO);
    await ceph.client.send(new PutObjectCommand({ Bucket: bucket, Key: plan.key, Body: 'first' }));
    const etag = await sendPart(signer, 'once', plan, 1, 1);
    await expect(complete(signer, 'once', plan, [etag])).rejects.toThrow('if-none-match');
  });

  test.each([
    ['once', {}],
    ['mixed', {}],
    ['tagged', {}],
    ['open', {}],
    ['video', { contentMd5: 'XUFAKrxLKna5cZ2REBfFkg==' }],
    ['video', { size: 8 * MiB }],
  ])('%s takes %j in one PUT, and logs no denial', async (name, file) => {
    const before = server.records().length;
    expect(await newUser().slotStep(name, 'start', { ...VIDEO, ...file })).toHaveProperty('upload.method', 'PUT');
    expect(server.records().slice(before)).toMatchObject([{ decision: 'allow', slot: name }]);
  });

  test('a file that neither way can take is refused', async () => {
    await expect(newUser().slotStep('once', 'start', { ...VIDEO, size: 6 * 2 ** 30 })).rejects.toThrow('5 GiB at most');
  });

  test('no upload begins for a file that 10,000 parts cannot hold', async () => {
    const start = (size: number) => newUser().slotStep('again', 'start', { ...VIDEO, size });
    const most = 10_000 * 5 * 2 ** 30;
    await expect(start(most + 1)).rejects.toThrow('5 GiB at most');
    // Only the quota stands in the way of this one.
    await expect(start(most)).rejects.toThrow(/quota/i);
  });

  test('the quota counts each part once, and a file over it uses none', async () => {
    const signer = newUser();
    const start = (size: number) => signer.slotStep('archive', 'start', { ...VIDEO, size });
    await expect(start(31 * MiB)).rejects.toMatchObject({ code: 'quota_exceeded' });
    const { key, uploadId } = await start(29 * MiB);
    const part = (size: number) => signer.slotStep('archive', 'part', { key, uploadId, partNumber: 1, size });
    await part(29 * MiB);
    await expect(part(2 * MiB)).rejects.toMatchObject({ code: 'quota_exceeded' });
  });
});
