import { hash } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { RemoteSigner } from '@countersign/client';
import { Files } from '@countersign/client/files';
import { beforeEach, expect, test } from 'vitest';
import { CSIGN } from '../support/command.js';
import { SYNC } from './samples/client-files.js';
import { type Deployment, NEXT_DAY, WRITTEN_AT } from './samples/deployment.js';
import { jsonLines, openSamples } from './samples/open.js';
import { REFRESH_TOKEN, signedInToken } from './samples/stand-in-provider.js';

const SOON = WRITTEN_AT + 60_000;

let sample: Deployment;
beforeEach(async () => {
  sample = await openSamples('v2');
});

const loginFileOf = (url: string) => `client/logins/127.0.0.1-${hash('sha256', url).slice(0, 16)}.json`;

/** Runs a server. The stored sign-in names the ports of the run that wrote it, so it gets today's. */
function signedIn(now: number, use: (url: string) => Promise<void>): Promise<void> {
  return sample.serve('client.yaml', now, async (server) => {
    const url = await server.listen();
    const file = `client/logins/${readdirSync(sample.path('client/logins'))}`;
    const login = JSON.parse(sample.read(file));
    expect(file).toBe(loginFileOf(login.url));
    rmSync(sample.path(file));
    const moved = { ...login, url, settings: { ...login.settings, issuer: sample.standIn.url } };
    writeFileSync(sample.path(loginFileOf(url)), JSON.stringify(moved), { mode: 0o600 });
    await use(url);
  });
}

const csign = async (now: number, ...args: string[]) => jsonLines(await sample.succeed(CSIGN, now, '--json', ...args));

test('the released sign-in names its server and gives its token', () =>
  signedIn(SOON, async (url) => {
    const tokenId = 'urn:ietf:params:oauth:grant-type:device_code';
    expect(await csign(SOON, 'whoami')).toMatchObject([{ url, subject: 'al', source: 'csign login', tokenId }]);
    expect(sample.standIn.provider.grants).toEqual([]);
  }));

test('the released sign-in is renewed with its refresh token and its settings', () =>
  signedIn(NEXT_DAY, async () => {
    expect(await csign(NEXT_DAY, 'whoami')).toMatchObject([{ subject: 'al', tokenId: 'refresh_token' }]);
    expect(sample.standIn.provider.grants).toMatchObject([
      { refresh_token: REFRESH_TOKEN, client_id: 'sample-client', resource: 'urn:countersign' },
    ]);
  }));

test('the released cache of sync spares the copies that have not changed', () =>
  signedIn(SOON, async () => {
    const copies = async () => (await csign(SOON, ...SYNC, '--dry-run')).map((step) => step.destination).sort();
    sample.standIn.bucket.put('files/from/b.txt', 'other');
    expect(await copies()).toEqual(['s3://files/to/b.txt']);
    rmSync(sample.path('client/cache'), { recursive: true });
    expect(await copies()).toHaveLength(3);
  }));

test('the released cursor of a listing goes on after its entry', () =>
  signedIn(SOON, async (url) => {
    const files = new Files(new RemoteSigner({ url, token: await signedInToken('listing') }), { bucket: 'files' });
    const names: string[] = [];
    for await (const { name } of files.readdir('from', { cursor: sample.read('client/listing.cursor').trim() }))
      names.push(name);
    expect(names).toEqual(['b.txt', 'c.txt']);
  }));
