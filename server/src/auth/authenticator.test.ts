import { createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Authenticator } from './authenticator.js';

const dir = mkdtempSync(join(tmpdir(), 'countersign-auth-'));
afterAll(() => rmSync(dir, { recursive: true }));

let clock: number;
beforeEach(() => {
  clock = Date.UTC(2030, 0, 1);
});
const environment = { baseDir: dir, now: () => clock, log: { info() {}, warn() {}, error() {} } };

const PAIRS = {
  RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }),
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  EdDSA: generateKeyPairSync('ed25519'),
};
const pem = (alg) => PAIRS[alg].publicKey.export({ type: 'spki', format: 'pem' });
for (const alg of Object.keys(PAIRS)) writeFileSync(join(dir, alg), pem(alg));
const secret = randomBytes(32).toString('hex');

// Tokens are signed with node:crypto alone, not with the library that verifies them.
function token(alg, claims = {}, { key = PAIRS[alg]?.privateKey ?? secret, kid = undefined, typ = undefined } = {}) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const text = `${encode({ alg, kid, typ })}.${encode({ iss: alg, aud: 'cs', sub: 'al', exp: clock / 1000 + 30, ...claims })}`;
  if (alg === 'none') return `${text}.`;
  const digest = alg === 'EdDSA' ? null : `sha${alg.slice(2)}`;
  const signature = alg.startsWith('HS')
    ? createHmac(digest, key).update(text).digest()
    : sign(digest, Buffer.from(text), { key, dsaEncoding: 'ieee-p1363' });
  return `${text}.${signature.toString('base64url')}`;
}

const issuers = [
  ...Object.keys(PAIRS).map((alg) => ({ issuer: alg, audience: 'cs', publicKeyFile: alg })),
  { issuer: 'HS256', audience: ['cs', 'other'], secret },
];
const outcome = async (authenticator, text) => {
  try {
    return (await authenticator.authenticate(text)).subject;
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
};

describe('keys in the config', () => {
  const authenticator = new Authenticator(issuers, environment);

  test.each(['RS256', 'ES256', 'EdDSA', 'HS256'])('accepts %s from its issuer', async (alg) => {
    expect(await authenticator.authenticate(token(alg, { jti: 'j1' }))).toMatchObject({
      issuer: alg,
      subject: 'al',
      tokenId: 'j1',
    });
  });

  test.each([
    ['no algorithm', () => token('none', { iss: 'RS256' }), /^invalid_token.*algorithm/],
    [
      'HS256 keyed with the public key',
      () => token('HS256', { iss: 'RS256' }, { key: pem('RS256') }),
      /^invalid_token.*algorithm/,
    ],
    [
      'another hash for the same key',
      () => token('RS512', { iss: 'RS256' }, { key: PAIRS.RS256.privateKey }),
      /^invalid_token.*algorithm/,
    ],
    ["another issuer's key", () => token('ES256', { iss: 'EdDSA' }), /^invalid_token/],
    ['a wrong secret', () => token('HS256', {}, { key: 'guess' }), /^invalid_token.*signature is wrong/],
    ['an unknown issuer', () => token('ES256', { iss: 'stranger' }), /^invalid_token.*issuer/],
    ['no issuer', () => token('ES256', { iss: undefined }), /^invalid_token.*issuer/],
    ['another audience', () => token('ES256', { aud: 'other' }), /^invalid_token.*audience/],
    ['no audience', () => token('ES256', { aud: undefined }), /^invalid_token.*"aud"/],
    ['no expiry', () => token('ES256', { exp: undefined }), /^invalid_token.*"exp"/],
    ['an expiry as text', () => token('ES256', { exp: '9999999999' }), /^invalid_token.*"exp"/],
    ['no subject', () => token('ES256', { sub: undefined }), /^invalid_token.*"sub"/],
    ['a subject that is a list', () => token('ES256', { sub: ['al'] }), /^invalid_token.*"sub"/],
    ['a start in the future', () => token('ES256', { nbf: clock / 1000 + 61 }), /^invalid_token.*not valid yet/],
    ['an expiry in milliseconds', () => token('ES256', { exp: clock + 1000 }), /^invalid_token.*milliseconds/],
    ['a token bound to a key', () => token('ES256', { cnf: { 'x5t#S256': 'a' } }), /^invalid_token.*bound/],
    ['a logout token by its type', () => token('ES256', {}, { typ: 'logout+JWT' }), /^invalid_token.*logout/],
    ['an encrypted token', () => 'a..c.d.e', /^invalid_token.*encrypted/],
    ['an opaque token', () => 'ya29', /^invalid_token.*opaque/],
    ['a past expiry', () => token('ES256', { exp: clock / 1000 }), /^token_expired/],
    ['text that is no JWT', () => 'a.b.c', /^invalid_token.*well-formed/],
  ])('refuses %s', async (_name, make, expected) => {
    expect(await outcome(authenticator, make())).toMatch(expected);
  });

  test.each([
    ['a start within a minute', { nbf: 60 }, undefined, /^al$/],
    ['a start beyond the leeway that is set', { nbf: 6 }, 5, /not valid yet/],
    ['a start ahead, where the leeway is 0', { nbf: 1 }, 0, /not valid yet/],
    ['an end within the leeway that is set', { exp: -4 }, 5, /^al$/],
  ])('judges %s', async (_name, offsets, clockTolerance, expected) => {
    const claims = Object.fromEntries(Object.entries(offsets).map(([name, offset]) => [name, clock / 1000 + offset]));
    const lenient = new Authenticator([{ ...issuers[1], clockTolerance }], environment);
    expect(await outcome(lenient, token('ES256', claims))).toMatch(expected);
  });

  test.each([null, 1, 'any'])('pays no heed to the key id %j', async (kid) => {
    expect(await outcome(authenticator, token('ES256', {}, { kid }))).toBe('al');
  });

  test('takes a bound token where a proxy has checked it', async () => {
    const behindProxy = new Authenticator([{ ...issuers[1], proxyChecksBinding: true }], environment);
    expect(await outcome(behindProxy, token('ES256', { cnf: { jkt: 'a' } }))).toBe('al');
  });

  test('gives a token without an id one that another signature does not change', async () => {
    const [first, second, other] = [token('ES256'), token('ES256'), token('ES256', { iat: 1 })];
    const idOf = (text) => authenticator.authenticate(text).tokenId;
    expect(first).not.toBe(second);
    expect(idOf(first)).toMatch(/^sha256:[\da-f]{32}$/);
    expect([idOf(second) === idOf(first), idOf(other) === idOf(first)]).toEqual([true, false]);
  });

  test("shows the issuer's own actor", () => {
    expect(authenticator.authenticate(token('ES256', { act: { sub: 'bot', act: { sub: 'older' } } })).actor).toBe(
      'bot',
    );
  });

  test('logs an unknown issuer with the nearest one, at a bounded rate', async () => {
    const warn = vi.fn();
    const trusted = ['https://a.example.com/', 'https://id.example.com/realms/prod'];
    const logging = new Authenticator(
      trusted.map((issuer) => ({ issuer, audience: 'cs', secret })),
      { ...environment, log: { warn } },
    );
    const send = (iss) => outcome(logging, token('HS256', { iss }));
    for (const iss of ['https://a.example.com', 'https://a.example.com', 'https://id.example.com/realms/staging'])
      await send(iss);
    expect(warn.mock.calls.map(([{ nearest }]) => nearest)).toEqual(trusted);
    for (let index = 0; index < 50; index++) await send(`made-up-${index}`);
    expect(warn).toHaveBeenCalledTimes(5);
    clock += 60_000;
    await send('later');
    expect(warn).toHaveBeenCalledTimes(6);
  });

  test("a cached token's signature does not vouch for other claims", async () => {
    const genuine = token('RS256');
    const forged = token('RS256', { sub: 'root' }).replace(/[^.]+$/, genuine.split('.')[2]);
    await authenticator.authenticate(genuine);
    expect(await outcome(authenticator, forged)).toMatch(/signature is wrong/);
    expect(await outcome(authenticator, genuine.slice(-24))).toMatch(/^invalid_token/);
    expect(authenticator.authenticate(genuine)).toMatchObject({ subject: 'al' });
  });

  test('a cached token still expires', async () => {
    const text = token('RS256');
    await authenticator.authenticate(text);
    clock += 29_999;
    expect(authenticator.authenticate(text)).toMatchObject({ subject: 'al' });
    clock += 1;
    expect(await outcome(authenticator, text)).toMatch(/^token_expired/);
  });

  test.each([
    ['a private key', PAIRS.ES256.privateKey.export({ type: 'pkcs8', format: 'pem' }), /private key/],
    [
      'a short RSA key',
      generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ type: 'spki', format: 'pem' }),
      /2,048/,
    ],
    ['other text', 'hello', /no public key/],
  ])('names %s given as publicKeyFile', (_name, content, expected) => {
    writeFileSync(join(dir, 'bad'), content);
    expect(() => new Authenticator([{ issuer: 'i', audience: 'cs', publicKeyFile: 'bad' }], environment)).toThrow(
      expected,
    );
  });
});

describe('published keys', () => {
  const jwk = (alg, kid) => ({ ...PAIRS[alg].publicKey.export({ format: 'jwk' }), kid });

  async function provider({ discovery = false } = {}) {
    const state = { keys: [jwk('RS256', 'old')], fetches: 0, down: false, statedIssuer: undefined };
    const server = createServer((request, response) => {
      if (request.url === '/keys') state.fetches++;
      response.statusCode = state.down ? 500 : 200;
      response.end(
        JSON.stringify(
          request.url === '/keys'
            ? { keys: state.keys }
            : { issuer: state.statedIssuer ?? url, jwks_uri: `${url}/keys` },
        ),
      );
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const url = `http://127.0.0.1:${server.address().port}`;
    const authenticator = new Authenticator(
      [{ issuer: url, audience: 'cs', jwksUri: discovery ? undefined : `${url}/keys` }],
      environment,
    );
    const make = (alg, kid, claims?) =>
      token(alg, { iss: url, jti: randomBytes(4).toString('hex'), ...claims }, { kid });
    return { state, authenticator, make, check: (alg, kid) => outcome(authenticator, make(alg, kid)) };
  }

  test.each([false, true])('follows a rotation at once (discovery: %s)', async (discovery) => {
    const { state, check } = await provider({ discovery });
    expect(await check('RS256', 'old')).toBe('al');
    state.keys.push(jwk('EdDSA', 'new'), jwk('ES256', 'newer'));
    expect([await check('EdDSA', 'new'), await check('ES256', 'newer')]).toEqual(['al', 'al']);
    expect(state.fetches).toBe(2);
  });

  test('unknown key ids cause one fetch in five seconds', async () => {
    const { state, check } = await provider();
    await check('RS256', 'old');
    await Promise.all(Array.from({ length: 20 }, (_, index) => check('RS256', `burst-${index}`)));
    for (let index = 0; index < 20; index++)
      expect(await check('RS256', `made-up-${index}`)).toMatch(/^invalid_token.*publishes/);
    expect(state.fetches).toBe(2);
    clock += 5000;
    await check('RS256', 'made-up');
    expect(state.fetches).toBe(3);
  });

  test('a withdrawn key stops working, for a cached token too', async () => {
    const { state, authenticator, make } = await provider();
    const text = make('RS256', 'old', { exp: clock / 1000 + 3600 });
    expect(await outcome(authenticator, text)).toBe('al');
    state.keys = [jwk('ES256', 'new')];
    clock += 301_000;
    expect(await outcome(authenticator, text)).toMatch(/^invalid_token/);
  });

  test('a clock that is set back does not keep a withdrawn key alive', async () => {
    const { state, authenticator, make } = await provider();
    const text = make('RS256', 'old');
    await authenticator.authenticate(text);
    state.keys = [jwk('ES256', 'new')];
    clock -= 3_600_000;
    expect(await outcome(authenticator, text)).toMatch(/^invalid_token/);
  });

  test('keys are fetched at the start, and a new token then needs no waiting', async () => {
    const { state, authenticator, make, check } = await provider();
    authenticator.start();
    await vi.waitFor(() => expect(state.fetches).toBe(1), 20_000);
    await check('RS256', 'old');
    expect(authenticator.authenticate(make('RS256', 'old'))).toMatchObject({ subject: 'al' });
    expect(state.fetches).toBe(1);
  });

  test('a failed fetch at the start does not hold up the first token', async () => {
    const { state, authenticator, check } = await provider();
    state.down = true;
    authenticator.start();
    await vi.waitFor(() => expect(state.fetches).toBe(1), 20_000);
    state.down = false;
    expect(await check('RS256', 'old')).toBe('al');
  });

  test('known keys serve for six hours while the issuer is down', async () => {
    const { state, check } = await provider();
    await check('RS256', 'old');
    state.down = true;
    clock += 5 * 3_600_000;
    expect(await check('RS256', 'old')).toBe('al');
    expect(await check('ES256', 'new')).toMatch(/^issuer_unavailable/);
    clock += 2 * 3_600_000;
    expect(await check('RS256', 'old')).toMatch(/^issuer_unavailable/);
    state.down = false;
    clock += 5000;
    expect(await check('RS256', 'old')).toBe('al');
  });

  test('a token without a key id may match any key', async () => {
    const { state, check } = await provider();
    state.keys = [generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' }), jwk('EdDSA', 'second')];
    expect(await check('EdDSA', undefined)).toBe('al');
  });

  test('a published symmetric key is never used', async () => {
    const { state, check } = await provider();
    state.keys = [{ kty: 'oct', kid: 'shared', k: Buffer.from(secret).toString('base64url') }];
    expect(await check('HS256', 'shared')).toMatch(/^invalid_token.*algorithm/);
  });

  test('a discovery document for another issuer is not followed', async () => {
    const { state, check } = await provider({ discovery: true });
    state.statedIssuer = 'https://other.example.com';
    expect(await check('RS256', 'old')).toMatch(/^issuer_unavailable/);
    expect(state.fetches).toBe(0);
  });
});
