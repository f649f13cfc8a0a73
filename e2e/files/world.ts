import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import {
  GetObjectCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import { RemoteSigner } from '@countersign/client';
import { Files, type FilesOptions } from '@countersign/client/files';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { type Ceph, startCeph } from '../support/ceph.js';
import { type SpawnedServer, spawnServer } from '../support/server.js';
import { type Relay, startRelay } from './relay.js';

export const MiB = 2 ** 20;
export const digest = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');
/** Short content as its text, and long content as its digest. */
export const shown = (bytes: Buffer) => (bytes.length > 999 ? digest(bytes) : bytes.toString());

const READ = ['s3:GetObject', 's3:ListBucket'];
const WRITE = ['s3:PutObject', 's3:DeleteObject'];
const MULTIPART = ['s3:AbortMultipartUpload', 's3:ListMultipartUploadParts'];
const allow = (sub: string, actions: string[], more = {}) => ({
  id: sub,
  effect: 'allow',
  claims: { sub },
  actions,
  resources: ['*'],
  ...more,
});
const RULES = [
  allow('owner', [...READ, ...WRITE, ...MULTIPART]),
  allow('owner', ['s3:ListAllMyBuckets', 's3:PutObjectRetention'], { id: 'owner-more' }),
  allow('reader', READ),
  allow('writer', WRITE),
  allow('lister', ['s3:ListBucket', ...WRITE]),
  allow('unconditional', [...READ, ...WRITE], { when: '!("if-match" in request.headers)' }),
  allow('limited', ['s3:PutObject'], { limits: { maxBytes: '12MiB', contentTypes: ['image/*'] } }),
  allow('limited', [...READ, ...MULTIPART], { id: 'limited-rest' }),
  { id: 'locked', effect: 'deny', actions: ['s3:PutObject'], resources: ['*/locked*'] },
];

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Ceph behind a relay and a signing server for the whole suite, and a new bucket for each test. */
export class World {
  ceph!: Ceph;
  relay!: Relay;
  server!: SpawnedServer;
  bucket!: string;
  /** csign's cache. It is empty at the start of each test. */
  cache!: string;
  #scratch!: string;

  constructor(settings: () => Record<string, unknown> = () => ({})) {
    beforeAll(async () => {
      this.#scratch = mkdtempSync(join(tmpdir(), 'files-'));
      this.ceph = await startCeph();
      this.relay = await startRelay(this.ceph.endpoint);
      const targets = { media: { ...this.ceph.target, endpoint: this.relay.endpoint } };
      this.server = await spawnServer({ targets, rules: RULES, ...settings() });
    });
    beforeEach(async () => {
      this.relay.reset();
      this.cache = this.folder();
      this.bucket = await this.ceph.createBucket();
    });
    afterAll(async () => {
      await Promise.all([this.server?.stop(), this.relay?.stop(), this.ceph?.stop()]);
      rmSync(this.#scratch, { recursive: true, force: true });
    });
  }

  files(options: Partial<FilesOptions> = {}, sub = 'owner') {
    const signer = new RemoteSigner({ url: this.server.url, token: this.server.token({ sub }), retries: 0 });
    return new Files(signer, { bucket: this.bucket, partSize: 5 * MiB, ...options });
  }

  /** A new folder with these files. A name that ends with a slash is an empty folder. */
  folder(contents: Record<string, string | Uint8Array> = {}) {
    const root = join(this.#scratch, randomUUID());
    mkdirSync(root);
    for (const [name, content] of Object.entries(contents)) {
      mkdirSync(dirname(join(root, `${name}-`)), { recursive: true });
      if (!name.endsWith('/')) writeFileSync(join(root, name), content);
    }
    return root;
  }

  /** Writes with the store's own keys. */
  async put(objects: Record<string, string | Uint8Array>) {
    for (const [Key, Body] of Object.entries(objects)) {
      await this.ceph.client.send(new PutObjectCommand({ Bucket: this.bucket, Key, Body: Buffer.from(Body) }));
    }
  }

  /** Reads with the store's own keys. */
  async digestOf(Key: string) {
    const { Body } = await this.ceph.client.send(new GetObjectCommand({ Bucket: this.bucket, Key }));
    return Body && digest(await Body.transformToByteArray());
  }

  /** The objects under a prefix, by name, each as `shown`. Reads with the store's own keys. */
  async objects(Prefix = '') {
    const { Contents = [] } = await this.ceph.client.send(new ListObjectsV2Command({ Bucket: this.bucket, Prefix }));
    const found: Record<string, string> = {};
    for (const { Key = '' } of Contents) {
      const { Body } = await this.ceph.client.send(new GetObjectCommand({ Bucket: this.bucket, Key }));
      found[Key.slice(Prefix.length)] = shown(Buffer.from((await Body?.transformToByteArray()) ?? []));
    }
    return found;
  }

  async keys() {
    return (await collect(this.files().list('', { raw: true }))).map(({ key }) => key);
  }

  async openUploads() {
    return (await this.ceph.client.send(new ListMultipartUploadsCommand({ Bucket: this.bucket }))).Uploads ?? [];
  }
}

export const AWKWARD_NAMES = [
  'plain.txt',
  'a b+c.txt',
  '100%.txt',
  '%2F%20',
  'q?x=1&y#z',
  `<tag> "quoted" 'too' &amp;`,
  ' edges ',
  'line\nfeed\rreturn\ttab',
  'bell\u0007\u001b[2J',
  'back\\slash',
  '-rf',
  '...',
  '.hidden',
  '$(true) `x` *[a]~',
  'caf\u00e9',
  'cafe\u0301',
  'Case',
  'case',
  '日本語/😀/\ue000\uff5e',
  'deep/er/+ +/still',
  'n'.repeat(255),
];
