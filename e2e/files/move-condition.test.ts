import { generateKeyPairSync } from 'node:crypto';
import { ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listen } from '../client/loopback.js';
import { hasCeph } from '../support/ceph.js';
import { csign } from '../support/command.js';
import { startEmbeddedStore } from '../support/embedded-store.js';
import { Scratch } from '../support/scratch.js';
import { spawnServer } from '../support/server.js';
import { type Fault, inTurn, refusal, type Seen } from './relay.js';
import { shellIn, tree } from './shell.js';
import { World } from './world.js';

const isDelete = ({ method }: Seen) => method === 'DELETE';
const REPLACED = { code: 1, stderr: expect.stringContaining('was replaced') };

describe.skipIf(!hasCeph)('the delete of csign mv', { timeout: 180_000 }, () => {
  const world = new World();
  const { s3, envFor, run, ok } = shellIn(world);
  const conditions = () => world.relay.seen.filter(isDelete).map(({ headers }) => headers['if-match']);
  const etagOf = async (key: string) => (await world.files().stat(key)).etag;

  /** Ceph 16 ignores the condition, so the relay applies it, after a write that comes at the last moment. */
  function writeBeforeDelete(key: string): void {
    world.relay.fault = async (seen) => {
      if (!isDelete(seen) || seen.path !== `/${world.bucket}/${key}`) return undefined;
      await world.put({ [key]: 'late' });
      const condition = seen.headers['if-match'];
      return condition && condition !== (await etagOf(key)) ? refusal(412, 'PreconditionFailed') : undefined;
    };
  }

  it('is signed with the ETag of what was copied', async () => {
    await world.put({ k: 'old' });
    const etag = await etagOf('k');
    await ok('mv', s3('k'), s3('moved'));
    expect([conditions(), await world.objects()]).toEqual([[etag], { moved: 'old' }]);
    expect(world.relay.seen.find(isDelete)?.headers.authorization).toContain(';if-match;');
  });

  it('keeps a write that comes after the check', async () => {
    const root = world.folder();
    await world.put({ k: 'old' });
    writeBeforeDelete('k');
    expect(await run(['mv', s3('k'), root])).toMatchObject(REPLACED);
    expect([tree(root), await world.objects()]).toEqual([{ k: 'old' }, { k: 'late' }]);
  });

  it.each(['d/a', 'd/empty/', 'd/'])('keeps such a write to %s in a folder, and moves the rest', async (key) => {
    await world.put({ 'd/': '', 'd/a': 'a', 'd/empty/': '' });
    writeBeforeDelete(key);
    expect(await run(['mv', '-r', s3('d'), s3('to')])).toMatchObject(REPLACED);
    expect(await world.objects()).toMatchObject({ [key]: 'late', 'to/a': 'a', 'to/empty/': '' });
  });

  it('is not held back by Ceph 16, as the docs say', async () => {
    await world.put({ k: 'old' });
    await world.files().remove('k', { headers: { 'If-Match': '"other"' } });
    expect([conditions(), await world.keys()]).toEqual([['"other"'], []]);
  });

  it.each([refusal(501, 'NotImplemented'), refusal(400, 'InvalidArgument'), refusal(403, 'AccessDenied')])(
    'goes without its condition where the store answers $status',
    async (fault) => {
      await world.put({ k: 'old' });
      const etag = await etagOf('k');
      world.relay.fault = (seen) => (isDelete(seen) && seen.headers['if-match'] ? fault : undefined);
      await ok('mv', s3('k'), s3('moved'));
      expect([conditions(), await world.objects()]).toEqual([[etag, undefined], { moved: 'old' }]);
    },
  );

  it('checks again before it goes without', async () => {
    await world.put({ k: 'old' });
    world.relay.fault = (seen) =>
      isDelete(seen) ? world.put({ k: 'late' }).then(() => refusal(501, 'NotImplemented')) : undefined;
    expect(await run(['mv', s3('k'), s3('moved')])).toMatchObject(REPLACED);
    expect(await world.objects()).toEqual({ k: 'late', moved: 'old' });
  });

  it('goes without its condition under a rule that allows none', async () => {
    await world.put({ k: 'old' });
    expect(await run(['mv', s3('k'), s3('moved')], { env: envFor('unconditional') })).toMatchObject({ code: 0 });
    expect([conditions(), await world.objects()]).toEqual([[undefined], { moved: 'old' }]);
  });

  it('is denied to one who may not delete, and both copies stay', async () => {
    const root = world.folder();
    await world.put({ k: 'old' });
    expect(await run(['mv', s3('k'), root], { env: envFor('reader') })).toMatchObject({ code: 3 });
    expect([tree(root), await world.objects()]).toEqual([{ k: 'old' }, { k: 'old' }]);
  });

  it('needs no right to read a marker', async () => {
    await world.put({ 'd/': '', 'd/empty/': '' });
    const root = world.folder();
    expect(await run(['mv', '-r', s3('d'), root], { env: envFor('lister') })).toMatchObject({ code: 0 });
    expect([tree(root), await world.keys()]).toEqual([{ empty: 'folder' }, []]);
  });

  it.each<Fault>([refusal(404, 'NoSuchKey'), refusal(412, 'PreconditionFailed')])(
    'has succeeded if its reply is lost, and the next is $status',
    async (fault) => {
      await world.put({ k: 'old' });
      world.relay.fault = inTurn(isDelete, 'lose-reply', fault);
      await ok('mv', s3('k'), s3('moved'));
      expect([conditions().length, await world.objects()]).toEqual([2, { moved: 'old' }]);
    },
  );
});

describe('the delete of csign mv, on other stores', { timeout: 180_000 }, () => {
  async function moveDown(target: object, actions: string[], source: string) {
    const rules = [{ id: 'all', effect: 'allow', actions, resources: ['*'] }];
    const server = await spawnServer({ targets: { target }, rules });
    onTestFinished(() => server.stop());
    const scratch = new Scratch('move');
    onTestFinished(() => scratch.remove());
    const env = { COUNTERSIGN_URL: server.url, COUNTERSIGN_TOKEN: server.token({ sub: 'al' }) };
    return { ...(await csign(['mv', source, scratch.dir], { env })), files: tree(scratch.dir) };
  }

  it('is accepted by miniflare', async () => {
    const store = await startEmbeddedStore();
    onTestFinished(() => store.stop());
    await store.client.send(new PutObjectCommand({ Bucket: store.bucket, Key: 'k', Body: 'old' }));
    const moved = await moveDown(store.target, ['s3:GetObject', 's3:DeleteObject'], `s3://${store.bucket}/k`);
    expect(moved).toMatchObject({ code: 0, files: { k: 'old' } });
    expect((await store.client.send(new ListObjectsV2Command({ Bucket: store.bucket }))).KeyCount).toBe(0);
  });

  it("names the object's generation on Cloud Storage", async () => {
    const generations: unknown[] = [];
    const store = await listen((request, response) => {
      if (request.method === 'DELETE') {
        generations.push(request.headers['x-goog-if-generation-match']);
        response.writeHead(412).end('<Error><Code>PreconditionFailed</Code></Error>');
      } else {
        const headers = { etag: '"tag"', 'x-goog-generation': '7', 'last-modified': new Date(0).toUTCString() };
        response.writeHead(200, { ...headers, 'content-length': 3 }).end('old');
      }
    });
    onTestFinished(store.close);
    const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
    const serviceAccount = JSON.stringify({ client_email: 'signer@example.com', private_key: key });
    const target = { type: 'gcs', endpoint: store.url, serviceAccount };
    const moved = await moveDown(target, ['gcs:GetObject', 'gcs:DeleteObject'], 's3://reports/k');
    expect([moved, generations]).toMatchObject([{ ...REPLACED, files: { k: 'old' } }, ['7']]);
  });
});
