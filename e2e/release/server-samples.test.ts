import { writeFileSync } from 'node:fs';
import { beforeEach, describe, expect, test } from 'vitest';
import { COUNTERSIGN } from '../support/command.js';
import { type Claims, type Deployment, ISSUER, NEXT_DAY, tokenAt, WRITTEN_AT } from './samples/deployment.js';
import { openSamples } from './samples/open.js';
import { read } from './samples/requests.js';
import { DOWNLOAD, ORG_FILE } from './samples/sealed.js';

const SOON = WRITTEN_AT + 60_000;
const END = WRITTEN_AT + 900_000;

let sample: Deployment;
beforeEach(async () => {
  sample = await openSamples('v2');
});

const edit = (name: string, from: string, to: string) =>
  writeFileSync(
    sample.path(name),
    sample.read(name).replace(from, () => to),
  );
const revokeParent = () => sample.succeed(COUNTERSIGN, SOON, 'revoke', '--token-id', 'parent-token');
const addDeny = (fields: string) =>
  edit('policy.yaml', '\n...', `\n  - { id: later, effect: deny, actions: "s3:*", resources: "*", ${fields} }\n...`);

describe('the released narrowed token', () => {
  const token = () => sample.read('narrowed-token.txt').trim();
  const codesAt = (now: number, ...requests: object[]) =>
    sample.serve('countersign.yaml', now, (server) =>
      Promise.all(requests.map(async (body) => (await server.post('/v1/sign', body, token())).json().code ?? 'signed')),
    );
  const GET = { method: 'GET', ...ORG_FILE };
  const put = (size: string) => ({
    method: 'PUT',
    bucket: 'uploads',
    key: 'users/al/out/a.pdf',
    headers: { 'content-length': size },
  });

  test('names its holder and the grants of its whole line', async () => {
    const reply = await sample.serve('countersign.yaml', SOON, (server) => server.getAs('/v1/whoami', token()));
    expect(reply.json()).toMatchObject({
      issuer: ISSUER,
      subject: 'al',
      actor: 'report-agent',
      expiresAt: new Date(END).toISOString(),
      bounds: [
        [
          { actions: ['s3:GetObject'], resources: ['uploads/orgs/${jwt.org.id}/*'] },
          { actions: ['s3:PutObject'], resources: ['uploads/users/al/out/*'], limits: { maxBytes: 1000 } },
        ],
        [{ actions: ['s3:*Object'], resources: ['uploads/*.pdf'] }],
      ],
    });
  });

  test('is held to those grants, with the claims of its parent', async () => {
    expect(await codesAt(SOON, GET, put('1000'))).toEqual(['signed', 'signed']);
    const outside = [read(), { ...GET, key: 'orgs/acme/plan.txt' }, put('1001')];
    expect(await codesAt(SOON, ...outside)).toEqual(['denied', 'denied', 'denied']);
    addDeny('claims: { department: sales }');
    expect(await codesAt(SOON, GET)).toEqual(['denied']);
  });

  test('ends at its time, and with the first token of its line', async () => {
    expect(await codesAt(END, GET)).toEqual(['token_expired']);
    await revokeParent();
    expect(await codesAt(SOON, GET)).toEqual(['revoked']);
  });
});

describe('the released link of a narrowed token', () => {
  const visitAt = (now: number) =>
    sample.serve('countersign.yaml', now, (server) => server.get(new URL(sample.read('narrowed-link.txt')).pathname));

  test('leads to its object, with its query, until it expires', async () => {
    const { origin, pathname, searchParams } = new URL(String((await visitAt(SOON)).headers.location));
    expect(origin + pathname).toBe(`https://s3.example.com/uploads/${ORG_FILE.key}`);
    expect(Object.fromEntries(searchParams)).toMatchObject(DOWNLOAD);
    expect((await visitAt(END)).statusCode).toBe(410);
  });

  test.each(['department: legal', 'groups: group-99'])(
    'is stopped by a deny on %s, which it left out',
    async (test) => {
      addDeny(`claims: { ${test} }`);
      expect((await visitAt(SOON)).json().code).toBe('denied');
    },
  );

  test('ends with the first token of its line', async () => {
    await revokeParent();
    expect((await visitAt(SOON)).json().code).toBe('revoked');
  });
});

test('the released key of a slot is confirmed for its own caller only', async () => {
  edit('countersign.yaml', 'key: users/${jwt.sub}/', 'key: users/al/');
  edit('policy.yaml', '["uploads/users/${jwt.sub}/*",', '["uploads/users/*",');
  const key = sample.read('slot-key.txt').trim();
  await sample.serve('countersign.yaml', NEXT_DAY, async (server) => {
    const confirm = async (sub: string) => (await server.post('/v1/slots/avatar/confirm', { key }, { sub })).json();
    expect(await confirm('al')).toMatchObject({ key, size: 5 });
    expect(await confirm('cy')).toMatchObject({ code: 'denied' });
  });
});

describe('the released config', () => {
  test('takes the tokens of its issuers, also from a header', async () => {
    await sample.serve('countersign.yaml', NEXT_DAY, async (server) => {
      const whoIs = async (claims: Claims) =>
        (await server.get('/v1/whoami', { 'x-sample-token': await tokenAt(NEXT_DAY, claims) })).json();
      const tenant = (tid: string) => ({ iss: `https://tenants.example.com/${tid}/v2.0`, tid });
      expect(await whoIs(tenant('globex'))).toMatchObject({ issuer: tenant('globex').iss, subject: 'al' });
      expect(await whoIs(tenant('other'))).toMatchObject({ code: 'invalid_token' });
      const pool = { iss: 'pool.example.com', client_id: 'files', email: 'al@example.com', cnf: { jkt: 'key' } };
      expect(await whoIs({ ...pool, token_use: 'access' })).toMatchObject({
        issuer: 'https://pool.example.com',
        subject: 'al@example.com',
      });
      expect(await whoIs({ ...pool, token_use: 'id' })).toMatchObject({ code: 'invalid_token' });
    });
  });

  test('says how people sign in', async () => {
    const reply = await sample.serve('client.yaml', NEXT_DAY, (server) =>
      server.get('/.well-known/oauth-protected-resource'),
    );
    expect(reply.json()).toMatchObject({
      authorization_servers: [sample.standIn.url],
      scopes_supported: ['offline_access', 'files'],
      countersign_login: {
        client_id: 'sample-client',
        token: 'access',
        parameters: { resource: 'urn:countersign' },
        redirect_uri: 'http://localhost:8400/callback',
      },
    });
  });

  test('may have the keys that need other hosts', async () => {
    expect(await sample.succeed(COUNTERSIGN, NEXT_DAY, 'policy', 'check', '--config', 'offline.yaml')).toMatch(
      /1 rule/,
    );
  });
});
