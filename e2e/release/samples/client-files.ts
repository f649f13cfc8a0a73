import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Deployment, WRITTEN_AT } from './deployment.js';
import { signedInToken } from './stand-in-provider.js';

export const SYNC = ['sync', 's3://files/from/', 's3://files/to/', '--exact'];

/** Has a release's client sign in, sync a folder and stop in the middle of a listing. */
export async function writeClientFiles(deployment: Deployment, checkout: string): Promise<void> {
  const load = (path: string) => import(pathToFileURL(join(checkout, 'client/dist', path)).href);
  const [{ RemoteSigner }, { Files }] = await Promise.all([load('index.js'), load('files/index.node.js')]);
  for (const name of ['a.txt', 'b.txt', 'c.txt']) deployment.standIn.bucket.put(`files/from/${name}`, name);

  await deployment.serve('client.yaml', WRITTEN_AT, async (server) => {
    const url = await server.listen();
    for (const args of [['login', url, '--device'], SYNC])
      await deployment.succeed(join(checkout, 'client/bin/csign.js'), WRITTEN_AT, ...args);
    const signer = new RemoteSigner({ url, token: await signedInToken('listing') });
    const page = new Files(signer, { bucket: 'files' }).readdir('from', { limit: 1 });
    for await (const { name } of page) assert.equal(name, 'a.txt');
    writeFileSync(deployment.path('client/listing.cursor'), `${page.cursor}\n`);
  });
}
