import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeleteObjectCommand, ListBucketsCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { findInGroup, installed } from './installed.js';
import { reservePort } from './ports.js';
import { type RunningStore, randomKeys, runningStore, succeeds } from './running-store.js';
import { Scratch } from './scratch.js';

const WEED = findInGroup('stores', 'weed') ?? '';

export const hasSeaweedfs = installed('SeaweedFS', WEED);

/** Starts an empty SeaweedFS with its S3 gateway on loopback, with random keys. */
export async function startSeaweedfs(): Promise<RunningStore> {
  const scratch = new Scratch('seaweedfs');
  return scratch.setUp(async () => {
    const port = await reservePort();
    const access = { endpoint: `http://127.0.0.1:${port}`, region: 'us-east-1', credentials: randomKeys() };
    const { accessKeyId: accessKey, secretAccessKey: secretKey } = access.credentials;
    const actions = ['Admin', 'Read', 'Write', 'List', 'Tagging'];
    const identities = [{ name: 'tests', credentials: [{ accessKey, secretKey }], actions }];
    writeFileSync(join(scratch.dir, 's3.json'), JSON.stringify({ identities }));

    const flags: Record<string, string | number | boolean> = {
      dir: scratch.folder('data'),
      ip: '127.0.0.1',
      'ip.bind': '127.0.0.1',
      'master.telemetry': false,
      // It need not wait for an election.
      'master.peers': 'none',
      // Each bucket takes several volumes.
      'master.volumeSizeLimitMB': 64,
      'volume.max': 200,
      'volume.minFreeSpace': 0,
      'filer.localSocket': join(scratch.dir, 'filer.sock'),
      s3: true,
      's3.config': 's3.json',
      's3.localSocket': join(scratch.dir, 's3.sock'),
      's3.port': port,
      's3.port.grpc': await reservePort(),
      's3.port.iceberg': 0,
    };
    for (const part of ['master', 'volume', 'filer']) {
      flags[`${part}.port`] = await reservePort();
      flags[`${part}.port.grpc`] = await reservePort();
    }
    const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`);
    const daemon = scratch.spawn(WEED, ['server', ...args], { env: { HOME: scratch.dir } });
    const store = runningStore(scratch, access);
    await daemon.until(() => succeeds(store.client.send(new ListBucketsCommand())));
    return {
      ...store,
      async createBucket(name) {
        // Soon after the start, one of a bucket's first writes waits some 15 seconds, as long as the doctor would.
        const at = { Bucket: await store.createBucket(name), Key: 'first' };
        const write = () => store.client.send(new PutObjectCommand({ ...at, Body: Buffer.alloc(2 ** 16) }));
        for (let count = 0; count < 5; count++) await daemon.until(() => succeeds(write()));
        await store.client.send(new DeleteObjectCommand(at));
        return at.Bucket;
      },
    };
  });
}
