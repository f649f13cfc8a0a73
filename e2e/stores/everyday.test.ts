import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { RemoteSigner, uploadToSlot } from '@countersign/client';
import { awsSdkConfig } from '@countersign/client/aws-sdk';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launch } from '../gateway/tools.js';
import { BUCKET, deleteBody, outcome, useRig } from '../s3/rig.js';
import { countersign, csign } from '../support/command.js';
import { hasGarage, startGarage } from '../support/garage.js';
import { hasMinio, startMinio } from '../support/minio.js';
import { Scratch } from '../support/scratch.js';
import { hasSeaweedfs, startSeaweedfs } from '../support/seaweedfs.js';
import { startServer } from '../support/server.js';
import { minioTargetFor, RULES } from './setting.js';

async function withBucket(start) {
  const store = await start();
  await store.createBucket(BUCKET);
  return store;
}

const JOINS_OTHER_PARTS = expect.stringMatching(/^warn The store took a completion that was signed for other parts/);

const STORES = [
  {
    name: 'MinIO',
    isThere: hasMinio,
    async start() {
      const minio = await withBucket(startMinio);
      return { ...minio, target: await minioTargetFor(minio, RULES) };
    },
    findings: { bulkDelete: expect.stringMatching(/^warn DeleteObjects is not signed/), listParts: JOINS_OTHER_PARTS },
  },
  {
    name: 'SeaweedFS',
    isThere: hasSeaweedfs,
    start: () => withBucket(startSeaweedfs),
    findings: {
      absentHeaders: expect.stringMatching(/^fail .*can copy any object\. No setting makes it safe/),
      bulkDelete: expect.stringMatching(/^fail .*can delete any/),
      listParts: JOINS_OTHER_PARTS,
    },
  },
  {
    name: 'Garage',
    isThere: hasGarage,
    start: () => withBucket(startGarage),
    findings: { overwrite: expect.stringMatching(/^warn The store replaced an object/) },
  },
];

const MIB = 2 ** 20;
const NAMES = [
  'a b+c',
  '%41&=;,@$',
  "é(1)'!*~",
  'a?b#c',
  '日本/語',
  'deep/er/still',
  'deep/a',
  'deep-',
  '.hidden',
  'end ',
];

for (const { name, isThere, start, findings } of STORES) {
  describe.skipIf(!isThere)(name, { timeout: 120_000 }, () => {
    const rig = useRig(RULES, start);
    let scratch: Scratch;
    beforeAll(() => {
      scratch = new Scratch('stores');
    });
    afterAll(() => scratch?.remove());

    const attempt = (...args: string[]) =>
      csign(args, {
        cwd: scratch.dir,
        env: { COUNTERSIGN_URL: rig.server.url, COUNTERSIGN_TOKEN: rig.server.token() },
      });
    async function run(...args: string[]) {
      const { code, stdout, stderr } = await attempt(...args);
      expect(code, stderr).toBe(0);
      return stdout;
    }
    function write(path: string, content: string | Buffer) {
      mkdirSync(dirname(join(scratch.dir, path)), { recursive: true });
      writeFileSync(join(scratch.dir, path), content);
    }
    const read = (path: string) => readFileSync(join(scratch.dir, path));
    const tree = (path: string) => readdirSync(join(scratch.dir, path), { recursive: true }).sort();
    const home = `s3://${BUCKET}/users/al`;

    it('is set up by init, and the doctor says what it lacks', async () => {
      const { endpoint, region, credentials } = rig.store.target;
      const env = { S3_ACCESS_KEY_ID: credentials.accessKeyId, S3_SECRET_ACCESS_KEY: credentials.secretAccessKey };
      const options = { cwd: scratch.dir, env };
      await countersign(['init', 'signer', '--endpoint', endpoint, '--region', region, '--bucket', BUCKET], options);
      const flags = ['--config', 'signer/countersign.yaml', '--target', 'media', '--prefix', 'users/doctor/', '--json'];
      const lines = (await countersign(['doctor', ...flags], options)).stdout.trim().split('\n');
      const notOk = lines.map((line) => JSON.parse(line)).filter(({ status }) => status !== 'ok');
      expect(Object.fromEntries(notOk.map(({ check, status, detail }) => [check, `${status} ${detail}`]))).toEqual({
        cors: expect.stringMatching(/^skip/),
        ...findings,
      });
      expect(lines.at(-1)).toContain('"cleanup"');
    });

    it('syncs, moves and removes a folder with odd names and a large file', async () => {
      const large = randomBytes(11 * MIB);
      for (const file of NAMES) write(`up/${file}`, file);
      write('up/large', large);
      write('up/nothing', '');
      mkdirSync(join(scratch.dir, 'up/empty'));
      await run('sync', 'up', `${home}/tree`);
      expect(await run('sync', 'up', `${home}/tree`)).toBe('');

      write('up/a b+c', 'other');
      rmSync(join(scratch.dir, 'up/deep/er'), { recursive: true });
      await run('sync', '--delete', 'up', `${home}/tree`);
      await run('mv', '-r', `${home}/tree`, `${home}/moved`);
      expect(await run('ls', `${home}/moved/a`)).toMatch(/a b\+c\n.*a\?b#c\n$/);
      await run('sync', `${home}/moved`, 'down');
      expect(tree('down')).toEqual(tree('up'));
      expect([read('down/a b+c').toString(), read('down/large').equals(large)]).toEqual(['other', true]);
      expect(await run('sync', `${home}/moved`, 'down')).toBe('');

      await run('rm', '-r', `${home}/moved`);
      const left = [...(await rig.keys('users/al/moved/')), ...(await rig.keys('users/al/tree/'))];
      expect(left).toEqual([]);
    });

    it('keeps a type and metadata through a copy', async () => {
      write('note.txt', 'note');
      await run('cp', 'note.txt', `${home}/note`, '--metadata', 'by=al');
      await run('cp', `${home}/note`, `${home}/note-2`);
      const { contentType, metadata } = JSON.parse(await run('stat', '--json', `${home}/note-2`));
      expect([contentType, metadata]).toEqual([expect.stringMatching(/^text\/plain/), { by: 'al' }]);
    });

    it('holds a multipart upload to maxBytes', async () => {
      const upload = (key: string, size: number) =>
        csign(['cp', '-', `s3://${BUCKET}/limited/${key}`, '--part-size', '5MiB'], {
          env: { COUNTERSIGN_URL: rig.server.url, COUNTERSIGN_TOKEN: rig.server.token() },
          input: Buffer.alloc(size),
        });
      expect(await upload('fits', 11 * MIB)).toMatchObject({ code: 0 });
      expect(await upload('over', 11 * MIB + 1)).toMatchObject({ code: 3 });
      expect(await rig.keys('limited/')).toEqual(['limited/fits']);
    });

    it.each(['sign', 'presign'])('takes what %s approved, and refuses it once changed', async (route) => {
      const key = `users/al/${route}`;
      const request = { method: 'PUT', key, headers: { 'content-type': 'image/png', 'content-length': '3' } };
      const { url, headers } = await rig.grant(route, request);
      const put = async (to: string, more = {}, body = 'abc') =>
        outcome(fetch(to, { method: 'PUT', headers: { ...headers, ...more, connection: 'close' }, body }));
      expect([
        await put(url.replace('/al/', '/bo/')),
        await put(url.replace('x-countersign=', 'x-countersign=0')),
        await put(url, { 'content-type': 'text/html' }),
        await put(url, { 'content-length': '4' }, 'abcd'),
      ]).toEqual(Array(4).fill(expect.stringMatching(/^403/)));
      expect(await put(url)).toBe(200);
      expect(await (await rig.send(route, { method: 'GET', key })).text()).toBe('abc');
    });

    it('holds a form to its prefix and its size', async () => {
      const { url, fields } = await rig.grant('post-policy', { keyPrefix: 'users/al/forms/', maxBytes: 3 });
      for (const [key, content] of [
        ['users/al/forms/fits', 'abc'],
        ['users/al/forms/over', 'abcd'],
        ['users/bo/form', 'abc'],
      ]) {
        const body = new FormData();
        for (const [field, value] of Object.entries({ ...fields, key })) body.set(field, value as string);
        body.set('file', new Blob([content]), 'file');
        // Garage may hang up on a form that it refuses.
        await outcome(fetch(url, { method: 'POST', body, headers: { connection: 'close' } })).catch(() => {});
      }
      expect([await rig.keys('users/al/forms/'), await rig.keys('users/bo/')]).toEqual([['users/al/forms/fits'], []]);
    });

    it.each(['users/al//kept/a', 'users/al/kept\\a'])('lets a deny rule see %s as the store may', async (key) => {
      expect((await rig.ask('sign', { method: 'DELETE', key })).status).toBe(403);
      const { body } = await rig.ask('sign', { method: 'POST', query: { delete: '' }, body: deleteBody(key) });
      expect(body.code).toBe(name === 'MinIO' ? 'unsupported_operation' : 'denied');
    });

    it.runIf(name === 'Garage')('signs no key that the store takes for the bucket', async () => {
      const { body } = await rig.ask('sign', { method: 'GET', key: '//' });
      expect(body.detail).toMatch(/nothing but slashes/);
    });

    it('takes an upload to a slot', async () => {
      const slots = { photo: { bucket: BUCKET, key: 'limited/${uuid}${ext}' } };
      const server = await startServer({ targets: { media: rig.store.target }, rules: RULES, slots });
      const signer = new RemoteSigner({ url: server.url, token: server.token() });
      const file = new File(['cat'], 'cat.png', { type: 'image/png' });
      const { key } = await uploadToSlot(signer, 'photo', file).finally(server.stop);
      expect(await rig.stored(key)).toMatchObject({ text: 'cat', ContentType: 'image/png' });
    });

    it('serves the AWS SDK with no key', async () => {
      const { endpoint, region } = rig.store;
      const signer = new RemoteSigner({ url: rig.server.url, token: rig.server.token() });
      const s3 = new S3Client({ region, endpoint, forcePathStyle: true, ...awsSdkConfig(signer) });
      const [Key, Body] = ['users/al/by-sdk', Readable.from([Buffer.from('abc')])];
      await s3.send(new PutObjectCommand({ Bucket: BUCKET, Key, Body, ContentLength: 3 }));
      expect(await rig.stored(Key)).toMatchObject({ text: 'abc' });
    });

    it('serves the AWS SDK at its defaults through the gateway', async () => {
      const { url: endpoint } = await launch(scratch, ['gateway'], { COUNTERSIGN_URL: rig.server.url });
      const sessionToken = rig.server.token();
      const credentials = { accessKeyId: 'countersign', secretAccessKey: 'countersign', sessionToken };
      const s3 = new S3Client({ region: 'any', endpoint, forcePathStyle: true, credentials });
      const at = { Bucket: BUCKET, Key: 'users/al/streamed' };
      await s3.send(new PutObjectCommand({ ...at, Body: Readable.from([Buffer.from('abc')]), ContentLength: 3 }));
      expect(await (await s3.send(new GetObjectCommand(at))).Body.transformToString()).toBe('abc');
      await expect(s3.send(new GetObjectCommand({ ...at, Key: 'users/bo/a' }))).rejects.toThrow(/is not allowed/);
    });
  });
}
