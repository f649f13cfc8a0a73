import { randomBytes } from 'node:crypto';
import { CreateBucketCommand, type S3Client } from '@aws-sdk/client-s3';
import type { Scratch } from './scratch.js';
import { type StoreAccess, storeClient } from './store-client.js';

/** What the tests need of every store. */
export interface RunningStore extends StoreAccess {
  /** The store as an entry of `targets`, as `init` writes it. */
  target: StoreAccess & { type: 's3'; absentHeaders: 'auto'; stamp: true };
  client: S3Client;
  /** Returns the name, which is random unless given. */
  createBucket(name?: string): Promise<string>;
  stop(): Promise<void>;
}

export function runningStore(scratch: Scratch, access: StoreAccess): RunningStore {
  const client = storeClient(access);
  return {
    ...access,
    target: { type: 's3', absentHeaders: 'auto', stamp: true, ...structuredClone(access) },
    client,
    async createBucket(name = `bucket-${randomBytes(6).toString('hex')}`) {
      await client.send(new CreateBucketCommand({ Bucket: name }));
      return name;
    },
    async stop() {
      client.destroy();
      await scratch.remove();
    },
  };
}

export function randomKeys(): StoreAccess['credentials'] {
  return {
    accessKeyId: randomBytes(10).toString('hex').toUpperCase(),
    secretAccessKey: randomBytes(20).toString('hex'),
  };
}

export function succeeds(attempt: Promise<unknown>): Promise<boolean> {
  return attempt.then(
    () => true,
    () => false,
  );
}
