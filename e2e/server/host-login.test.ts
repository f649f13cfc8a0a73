import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LocalSigner } from '@countersign/server';
import jwt from '@fastify/jwt';
import Fastify from 'fastify';
import { describe, expect, it } from 'vitest';
import { countersign } from '../support/command.js';
import { createIssuer } from '../support/issuer.js';
import { appServer, HOSTS, newFolder, posting } from './hosts.js';
import { keptLog, ownFiles, readOwn } from './offline-target.js';

const codeOf = async (replying) => (await (await replying).json()).code ?? 'signed';

it.each([
  ['throws', () => JSON.parse('database password')],
  ['never answers', () => new Promise(() => {})],
  ['returns true', () => true],
  ['returns no subject', () => ({ id: 'al' })],
  ['returns a number as the subject', () => ({ subject: 7 })],
])('a login that %s yields no signature, and a line in the log', async (_name, authenticate) => {
  const log = keptLog();
  const send = await HOSTS.fetch(await appServer({ authenticate, log, config: { timeouts: { approver: 1 } } }));
  const reply = await send('/sign/v1/sign', posting(readOwn));
  const text = await reply.text();
  expect([reply.status, JSON.parse(text).code]).toEqual([503, 'issuer_unavailable']);
  expect(text).not.toContain('database');
  expect(log.lines.join()).toContain("The app's login gave no answer");
});

it.each([
  ['cookie', 'theme=dark; sid=k3Jx9QmZ2vLp8RtY'],
  ['cookie', 'connect.sid=s%3Ak3Jx9QmZ2vLp8RtY.c2lnbmF0dXJl'],
  ['authorization', 'Bearer k3Jx9QmZ2vLp8RtY'],
  ['x-api-key', 'k3Jx9QmZ2vLp8RtY'],
])("keeps a session id out of the log, where the login's error repeats it from %s: %s", async (name, value) => {
  const log = keptLog();
  const authenticate = () => Promise.reject(new Error('Failed query', { cause: 'params: k3Jx9QmZ2vLp8RtY' }));
  const send = await HOSTS.fetch(await appServer({ authenticate, log }));
  expect(await codeOf(send('/sign/v1/sign', posting(readOwn, { [name]: value })))).toBe('issuer_unavailable');
  expect(log.lines.join()).toContain('Failed query: params: [hidden]');
});

it("lets a named site bring the cookies of a proxy's login", async () => {
  const origin = 'https://friend.example.com';
  const issuers = [{ issuer: 'proxy', audience: 'files', secret: 'a constant for tests, and no secret at all' }];
  const config = { issuers, tokenHeader: 'x-proxy-token', cors: { origins: [origin] } };
  const send = await HOSTS.fetch(await appServer({ authenticate: undefined, config }));
  const { headers } = await send('/sign/v1/whoami', { headers: { origin } });
  expect(headers.get('access-control-allow-credentials')).toBe('true');
});

it('cannot be given another subject or issuer through its claims', async () => {
  const send = await HOSTS.fetch(await appServer({ authenticate: () => ({ subject: 'bo', claims: { sub: 'al' } }) }));
  expect(await codeOf(send('/sign/v1/sign', posting(readOwn)))).toBe('denied');
});

it("narrows no session in place of a subject_token that is not the request's own", async () => {
  const send = await HOSTS.fetch(await appServer());
  const body = new URLSearchParams({
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    subject_token: 'of-bo',
    authorization_details: '[{"type":"countersign","actions":["s3:GetObject"],"locations":["*"]}]',
  });
  const ask = (headers) =>
    codeOf(send('/sign/v1/token', { method: 'POST', body, headers: { cookie: 'user=al', ...headers } }));
  expect([await ask({}), await ask({ authorization: 'Bearer of-al' })]).toEqual(['invalid_token', 'invalid_token']);
  expect(await ask({ authorization: 'Bearer of-bo' })).toBe('signed');
});

it("shows a deny rule what is in a Set among a LocalSigner's claims", async () => {
  const banned = { id: 'banned', effect: 'deny', actions: ['s3:*'], resources: ['*'], claims: { groups: 'banned' } };
  const server = await appServer({ config: { policy: { version: 1, rules: [ownFiles, banned] } } });
  const groups = new Set(['staff']);
  const signer = new LocalSigner({ server, principal: { subject: 'al', claims: { groups } } });
  await expect(signer.sign(readOwn)).resolves.toHaveProperty('headers.authorization');
  groups.add('banned');
  await expect(signer.sign(readOwn)).rejects.toMatchObject({ code: 'denied' });
});

it('is held to rates and revocations', async () => {
  const baseDir = newFolder();
  const send = await HOSTS.fetch(
    await appServer({ baseDir, config: { rateLimits: { perSubject: { requests: 1, per: '1h' } } } }),
  );
  const ask = () => codeOf(send('/sign/v1/sign', posting(readOwn)));
  expect([await ask(), await ask()]).toEqual(['signed', 'rate_limited']);
  writeFileSync(join(baseDir, 'countersign.yaml'), 'version: 1\n');
  expect((await countersign(['revoke', '--token-id', 'session-of-al', '--issuer', 'app'], { cwd: baseDir })).code).toBe(
    0,
  );
  await expect.poll(ask, { timeout: 20_000 }).toBe('revoked');
});

it('works beside an issuer, whose tokens are never put to the login', async () => {
  const baseDir = newFolder();
  const identity = createIssuer();
  writeFileSync(join(baseDir, 'issuer.pem'), identity.publicKey);
  const issuers = [{ issuer: identity.issuer, audience: identity.audience, publicKeyFile: 'issuer.pem' }];
  const policy = { version: 1, rules: [{ ...ownFiles, issuer: 'app' }] };
  const send = await HOSTS.fetch(await appServer({ baseDir, config: { issuers, policy } }));
  const ask = (token) => codeOf(send('/sign/v1/sign', posting(readOwn, { authorization: `Bearer ${token}` })));
  expect([await ask('of-the-host'), await ask(identity.token()), await ask(`${identity.token()}x`)]).toEqual([
    'signed',
    'denied',
    'invalid_token',
  ]);
});

it("takes the user from @fastify/jwt, on Fastify's own request", async () => {
  const server = await appServer({ authenticate: async ({ raw }) => ({ subject: (await raw.jwtVerify()).id }) });
  const app = Fastify();
  await app.register(jwt, { secret: crypto.randomUUID() });
  await app.register(server.plugin);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const ask = (token) => codeOf(fetch(`${url}/sign/v1/sign`, posting(readOwn, { authorization: `Bearer ${token}` })));
  expect([await ask(app.jwt.sign({ id: 'al' })), await ask('forged')]).toEqual(['signed', 'invalid_token']);
  await app.close();
});

describe('a request with cookies', () => {
  const FRIEND = 'https://friend.example.com';
  const EVIL = 'https://evil.example.com';
  const start = async () => HOSTS.fetch(await appServer({ config: { cors: { origins: [FRIEND, '*'] } } }));

  it.each([
    [{ 'sec-fetch-site': 'same-origin', origin: 'https://app.example.com' }, 'signed'],
    [{ origin: 'http://127.0.0.1:3000' }, 'signed'],
    [{ origin: 'https://app.example.com', 'x-forwarded-host': 'app.example.com' }, 'signed'],
    [{ 'sec-fetch-site': 'cross-site', origin: FRIEND }, 'signed'],
    [{ 'sec-fetch-site': 'cross-site', origin: EVIL }, 'denied'],
    [{ 'sec-fetch-site': 'same-site', origin: 'http://127.0.0.1:3001' }, 'denied'],
    [{ 'sec-fetch-site': 'cross-site', origin: EVIL, referer: `${FRIEND}/` }, 'denied'],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 'denied'],
    [{ origin: EVIL }, 'denied'],
    [{ origin: 'http://127.0.0.1:3001' }, 'denied'],
    [{ origin: 'null' }, 'denied'],
  ])('from %j is %s', async (headers, outcome) => {
    expect(await codeOf((await start())('/sign/v1/sign', posting(readOwn, headers)))).toBe(outcome);
  });

  it("from another site's form gets no token", async () => {
    const body = new URLSearchParams({
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      authorization_details: JSON.stringify([{ type: 'countersign', actions: ['s3:*'], locations: ['*'] }]),
    });
    const send = await start();
    const ask = (headers) =>
      codeOf(send('/sign/v1/token', { method: 'POST', body, headers: { cookie: 'user=al', ...headers } }));
    expect([await ask({}), await ask({ origin: EVIL })]).toEqual(['signed', 'denied']);
  });

  it.each([
    ['document', undefined, 302],
    ['image', `${FRIEND}/page`, 302],
    ['image', `${EVIL}/page`, 403],
    ['iframe', undefined, 403],
  ])("for an object as another site's %s, from %s, gets %i", async (destination, referer, status) => {
    const headers = {
      cookie: 'user=al',
      'sec-fetch-site': 'cross-site',
      'sec-fetch-dest': destination,
      ...(referer && { referer }),
    };
    expect((await (await start())('/sign/v1/objects/media/uploads/users/al/a', { headers })).status).toBe(status);
  });

  it('may be read only by a site that is named', async () => {
    const send = await start();
    const preflight = async (origin) => {
      const { headers } = await send('/sign/v1/sign', {
        method: 'OPTIONS',
        headers: { origin, 'access-control-request-method': 'POST' },
      });
      return [headers.get('access-control-allow-origin'), headers.get('access-control-allow-credentials')];
    };
    expect([await preflight(FRIEND), await preflight(EVIL)]).toEqual([
      [FRIEND, 'true'],
      ['*', null],
    ]);
  });
});
