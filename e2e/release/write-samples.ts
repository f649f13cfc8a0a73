import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Redis } from 'ioredis';
import { run } from '../support/command.js';
import { startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { writeClientFiles } from './samples/client-files.js';
import { DAY, deploy, ISSUER, type SampleServer, WRITTEN_AT } from './samples/deployment.js';
import { ALLOWED, read } from './samples/requests.js';
import { writeSealed } from './samples/sealed.js';

const [checkout, folder] = process.argv.slice(2).map((path) => resolve(path));
assert(checkout && folder, 'Name a built checkout of the release, then the folder with the sample configs.');
assert(!existsSync(join(folder, 'audit')), 'This folder has samples already, and released samples never change.');

const { createServer } = await import(pathToFileURL(join(checkout, 'server/dist/index.js')).href);
const deployment = await deploy(folder, createServer);
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
Object.assign(process.env, { SAMPLE_POSTGRES: postgres.url, SAMPLE_REDIS: redis.url });

async function output(program: string, args: string[]): Promise<string> {
  const { code, stdout, stderr } = await run(program, args, { cwd: deployment.dir });
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}
const countersign = (...args: string[]) =>
  output(process.execPath, [join(checkout, 'server/bin/countersign.js'), ...args]);
const save = (name: string, text: string) => writeFileSync(deployment.path(name), text);

async function writeLog(
  config: string,
  store: string,
  allowed: typeof ALLOWED,
  more?: (server: SampleServer) => Promise<void>,
): Promise<void> {
  for (const age of [40, 10]) {
    await deployment.serve(config, WRITTEN_AT - age * DAY, (server) => server.post('/v1/sign', read()));
  }
  await countersign('audit', 'tail', '--config', config, '--cursor', `${store}.cursor`);
  await deployment.serve(config, WRITTEN_AT, async (server) => {
    for (const [route, body] of allowed) {
      const reply = await server.post(route, body);
      assert.equal(reply.statusCode, 200, reply.body);
    }
    await more?.(server);
    await server.post('/v1/batch', { requests: [{ kind: 'sign', ...read('bo') }] });
    await server.post('/v1/sign', read(), 'not-a-token');
    // Retention runs beside the requests, and a shutdown would cut it short.
    await sleep(1000);
  });
  // A new day closes the segment, which then gets its index. The bucket's refusal leaves a part in flight.
  deployment.standIn.bucket.takesUploads = false;
  await deployment.serve(config, WRITTEN_AT + DAY / 2, async (server) => {
    await server.post('/v1/sign', read());
    await sleep(1000);
  });
  deployment.standIn.bucket.takesUploads = true;
  save(`kept-${store}.checkpoints`, await countersign('audit', 'checkpoint', '--config', config));
  const revoke = (...args: string[]) => countersign('revoke', '--config', config, ...args);
  await revoke('--subject', 'mallory', '--reason', 'laptop stolen');
  await revoke('--token-id', 'stolen-token', '--issuer', ISSUER);
  await revoke('--subject', 'bo');
  await revoke('--subject', 'bo', '--undo');
}

try {
  await writeLog('countersign.yaml', 'file', ALLOWED, (server) => writeSealed(deployment, server));
  await writeClientFiles(deployment, checkout);

  await writeLog('replica.yaml', 'postgres', ALLOWED.slice(0, 1));
  const dump = await output('pg_dump', ['--inserts', '--no-owner', '--no-privileges', postgres.url]);
  // Without comments and psql's own commands, any client can load it.
  save('postgres.sql', dump.replace(/^(--|\\).*\n/gm, '').replace(/\n{2,}/g, '\n'));
  const client = new Redis(redis.url);
  const hashes = (await client.keys('*')).map(async (key) => JSON.stringify([key, await client.hgetall(key)]));
  save('redis.jsonl', `${(await Promise.all(hashes)).join('\n')}\n`);
  client.disconnect();

  await countersign('init', 'init', '--endpoint', 'https://s3.example.com');
  mkdirSync(join(folder, 'init'));
  const written = [
    ...['audit', 'checkpoint-keys.pub', 'kept-file.checkpoints', 'kept-postgres.checkpoints', 'postgres.sql'],
    ...['revocations.jsonl', 'redis.jsonl', 'file.cursor', 'postgres.cursor', 'buckets', 'client'],
    ...['link.txt', 'narrowed-link.txt', 'narrowed-token.txt', 'slot-key.txt'],
    ...['init/countersign.yaml', 'init/policy.yaml', 'init/policy.test.yaml'],
  ];
  for (const name of written) {
    cpSync(deployment.path(name), join(folder, name), { recursive: true, filter: (path) => !path.endsWith('.lock') });
  }
} finally {
  await Promise.all([deployment.remove(), postgres.stop(), redis.stop()]);
}
