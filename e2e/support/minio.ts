import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { ListBucketsCommand } from '@aws-sdk/client-s3';
import { findInGroup, installed } from './installed.js';
import { reservePort } from './ports.js';
import { type RunningStore, randomKeys, runningStore, succeeds } from './running-store.js';
import { Scratch } from './scratch.js';
import type { StoreAccess } from './store-client.js';

const MINIO = findInGroup('stores', 'minio') ?? '';
const MC = findInGroup('stores', 'mc') ?? '';

export const hasMinio = installed('MinIO', MINIO && MC);

export interface Minio extends RunningStore {
  /** What the audit webhook has received so far, as JSON Lines. */
  auditLog(): string;
  /** Makes a user who may do what the IAM policy says. */
  createUser(policy: object): Promise<StoreAccess>;
}

/** Starts an empty MinIO on loopback, with random keys. `settings` are further environment variables. */
export async function startMinio(settings: Record<string, string> = {}): Promise<Minio> {
  const scratch = new Scratch('minio');
  return scratch.setUp(async () => {
    const [address, hookPort] = [`127.0.0.1:${await reservePort()}`, await reservePort()];
    const access = { endpoint: `http://${address}`, region: 'us-east-1', credentials: randomKeys() };
    const { accessKeyId, secretAccessKey } = access.credentials;

    let log = '';
    const hook = createServer(async (request, response) => {
      const entry = (await text(request).catch(() => '')).trim();
      if (entry) log += `${entry}\n`;
      response.end();
    }).unref();
    await once(hook.listen(hookPort, '127.0.0.1'), 'listening');

    const env = {
      HOME: scratch.dir,
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
      MINIO_ROOT_USER: accessKeyId,
      MINIO_ROOT_PASSWORD: secretAccessKey,
      MINIO_AUDIT_WEBHOOK_ENABLE: 'on',
      MINIO_AUDIT_WEBHOOK_ENDPOINT: `http://127.0.0.1:${hookPort}`,
      ...settings,
    };
    const daemon = scratch.spawn(MINIO, ['server', '--quiet', '--address', address, scratch.folder('data')], { env });
    const store = runningStore(scratch, access);
    await daemon.until(() => succeeds(store.client.send(new ListBucketsCommand())));

    // A config that is already there keeps mc from adding aliases for public servers.
    const alias = { url: access.endpoint, accessKey: accessKeyId, secretKey: secretAccessKey, api: 'S3v4', path: 'on' };
    const MC_CONFIG_DIR = scratch.folder('mc');
    writeFileSync(join(MC_CONFIG_DIR, 'config.json'), JSON.stringify({ version: '10', aliases: { store: alias } }));
    const admin = (...args: string[]) =>
      scratch.run(MC, ['admin', ...args], { env: { MC_CONFIG_DIR, MC_UPDATE: 'off', MINIO_UPDATE: 'off' } });

    return {
      ...store,
      auditLog: () => log,
      async createUser(policy) {
        const credentials = randomKeys();
        const name = credentials.accessKeyId;
        writeFileSync(join(scratch.dir, `${name}.json`), JSON.stringify(policy));
        await admin('user', 'add', 'store', name, credentials.secretAccessKey);
        await admin('policy', 'create', 'store', name, `${name}.json`);
        await admin('policy', 'attach', 'store', name, '--user', name);
        return { ...access, credentials };
      },
      async stop() {
        await store.stop();
        hook.close();
      },
    };
  });
}
