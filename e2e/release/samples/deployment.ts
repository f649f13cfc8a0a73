import assert from 'node:assert/strict';
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { createServer } from '@countersign/server';
import { SignJWT } from 'jose';
import { run } from '../../support/command.js';
import { Scratch } from '../../support/scratch.js';
import { randomSecret, SECRET_FILES } from './secrets.js';
import { startStandIn } from './stand-in.js';

export const ISSUER = 'https://id.example.com';
export const DAY = 86_400_000;
/** The clock at a sample's newest records. */
export const WRITTEN_AT = Date.parse('2026-03-01T12:00:00Z');
export const NEXT_DAY = WRITTEN_AT + DAY;

export type Claims = Record<string, unknown>;
export type Deployment = Awaited<ReturnType<typeof deploy>>;
export type SampleServer = Parameters<Parameters<Deployment['serve']>[2]>[0];

export const tokenAt = (now: number, claims: Claims) =>
  new SignJWT({ iss: ISSUER, aud: 'countersign', sub: 'al', jti: 'token-1', exp: now / 1000 + 3600, ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(SECRET_FILES['issuer-secret.txt']));

/** These would come before a stored sign-in. */
const isCallersOwn = (name: string) => /^(COUNTERSIGN|ACTIONS_ID_TOKEN)_/.test(name);

/** Copies samples to a temporary folder, and adds the keys and environment variables that they name. */
export async function deploy(samples: string, create: typeof createServer) {
  const scratch = new Scratch('release');
  const path = (name: string) => join(scratch.dir, name);
  const standIn = await startStandIn(path('buckets'));
  cpSync(samples, scratch.dir, { recursive: true });
  for (const [name, text] of Object.entries(SECRET_FILES)) writeFileSync(path(name), text, { mode: 0o600 });
  // As after a change of key: the samples' own private key was thrown away.
  appendFileSync(path('checkpoint-keys.pub'), SECRET_FILES['checkpoint-key.pub.pem']);
  Object.assign(process.env, {
    SAMPLE_STAND_IN: standIn.url,
    AWS_CONFIG_FILE: path('aws-profiles.ini'),
    AWS_SHARED_CREDENTIALS_FILE: path('aws-profiles.ini'),
    S3_ACCESS_KEY_ID: 'SAMPLEKEY',
    S3_SECRET_ACCESS_KEY: randomSecret(),
  });

  async function open(config: string, now: number) {
    const { app, close } = await create({ config: path(config), now: () => now, log: false });
    const bearer = async (claims: Claims | string) => ({
      authorization: `Bearer ${typeof claims === 'string' ? claims : await tokenAt(now, claims)}`,
    });
    return {
      close,
      listen: () => app.listen({ host: '127.0.0.1', port: 0 }),
      get: (url: string, headers: Record<string, string> = {}) => app.inject({ url, headers }),
      getAs: async (url: string, claims: Claims | string) => app.inject({ url, headers: await bearer(claims) }),
      /** Takes the claims of a token, or a token. */
      async post(url: string, body: object, claims: Claims | string = {}) {
        const isForm = body instanceof URLSearchParams;
        const type = isForm ? 'application/x-www-form-urlencoded' : 'application/json';
        const headers = { ...(await bearer(claims)), 'content-type': type };
        return app.inject({ method: 'POST', url, payload: isForm ? String(body) : body, headers });
      },
    };
  }

  return {
    dir: scratch.dir,
    path,
    standIn,
    /** Runs a command whose clock stands at `now`, and whose files are in this folder. It must succeed. */
    async succeed(program: string, now: number, ...args: string[]): Promise<string> {
      const env = {
        ...Object.fromEntries(
          Object.keys(process.env)
            .filter(isCallersOwn)
            .map((name) => [name, undefined]),
        ),
        COUNTERSIGN_CONFIG_DIR: path('client'),
        XDG_CACHE_HOME: path('client/cache'),
      };
      const line = ['--import', `data:text/javascript,Date.now=()=>${now}`, program, ...args];
      const { code, stdout, stderr } = await run(process.execPath, line, { cwd: scratch.dir, env });
      assert.equal(code, 0, stdout + stderr);
      return stdout;
    },
    read: (name: string) => readFileSync(path(name), 'utf8'),
    /** Runs a server, whose clock stands at `now`, for as long as `use` takes. */
    async serve<T>(config: string, now: number, use: (server: Awaited<ReturnType<typeof open>>) => Promise<T>) {
      const server = await open(config, now);
      try {
        return await use(server);
      } finally {
        await server.close();
      }
    },
    async remove() {
      standIn.stop();
      await scratch.remove();
    },
  };
}
