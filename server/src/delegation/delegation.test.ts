import { createHmac, hkdfSync, randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { exchangeFields } from '../../../shared/src/delegation.js';
import { parseJwt } from '../auth/jwt.js';
import { findBreach } from '../core/breach.js';
import { loadPolicy } from '../policy/load.js';
import { withinBounds } from './bounds.js';
import { Delegation } from './delegation.js';

const NOW = 1_900_000_000;
const ISSUER = 'https://id.example.com';
const secret = randomBytes(32).toString('hex');
const settings = { secret, previousSecrets: [], maxExpires: 3600, maxDepth: 4 };
const delegation = new Delegation(settings, [ISSUER], () => NOW * 1000);
const pipeline = { decide: async (_caller, _kind, work) => work({ entry: { decisionId: randomUUID() } }) };

const al = { issuer: ISSUER, subject: 'al', tokenId: 'root', claims: { sub: 'al', exp: NOW + 7200, plan: 'gold' } };
const READ = { actions: ['s3:GetObject'], resources: ['b/*'] };
const mint = (principal, request) =>
  delegation
    .exchange(pipeline, { principal }, exchangeFields(request))
    .then((reply) => ({ token: reply.access_token, expiresIn: reply.expires_in }));
const child = async (principal, request) => delegation.open(parseJwt((await mint(principal, request)).token));

describe('a line of tokens', () => {
  function random(seed) {
    let state = seed;
    const next = () => {
      state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
      return state / 2 ** 32;
    };
    const pick = (items) => items[Math.floor(next() * items.length)];
    const some = (items, most) => Array.from({ length: 1 + Math.floor(next() * most) }, () => pick(items));
    return { pick, some, maybe: (chance, value) => (next() < chance ? value : undefined) };
  }

  const ACTIONS = ['s3:GetObject', 's3:PutObject', 's3:ListBucket', 's3:PutObjectAcl', 'audit:Read'];
  const ACTION_PATTERNS = [...ACTIONS, '*', '*', '*', 's3:*', 's3:*', 's3:Put*', 'S3:GETOBJECT'];
  const KEYS = ['b/al/x.png', 'b/al/in/y.txt', 'b/al/in/', 'b/bo/x.png', 'b/al', 'c/al/x.png'];
  const PATTERNS = ['*', '*', 'b/*', 'b/*', 'b/al/*', 'b/${jwt.sub}/*', 'b/al/in/*', '*.png', 'b/*/x.png', 'audit'];
  const TYPES = ['image/png', 'image/gif', 'text/plain'];

  /** The meaning of a grant, written again without the policy's code. */
  function covers({ actions, resources, limits = {} }, access) {
    const glob = (pattern) =>
      new RegExp(
        `^${pattern
          .replace(/\$\{jwt.sub\}/, 'al')
          .replaceAll('.', '\\.')
          .replaceAll('*', '.*')}$`,
      );
    const { action, resource, privileged, prefix, size, contentType, lifetime = 0 } = access;
    return (
      actions.some(
        (each) => !(privileged && each.includes('*')) && glob(each.toLowerCase()).test(action.toLowerCase()),
      ) &&
      resources.some((each) => glob(each).test(resource) && (!prefix || each.endsWith('*'))) &&
      (size?.bytes ?? 0) <= (limits.maxBytes ?? Infinity) &&
      lifetime <= (limits.maxExpires ?? Infinity) &&
      (contentType?.kind !== 'exact' ||
        (limits.contentTypes?.some((each) => glob(each).test(contentType.value)) ?? true))
    );
  }

  test.each([1, 2, 3, 4])('is never allowed what one of its members is denied (seed %i)', async (seed) => {
    const { pick, some, maybe } = random(seed);
    const grant = () => ({
      actions: some(ACTION_PATTERNS, 3),
      resources: some(PATTERNS, 2),
      limits: maybe(0.5, {
        maxBytes: maybe(0.6, pick([10, 100, 1000])),
        contentTypes: maybe(0.4, some([...TYPES, 'image/*'], 2)),
        maxExpires: maybe(0.4, pick([60, 600])),
      }),
    });
    const access = () => {
      const action = pick(ACTIONS);
      const upload = action === 's3:PutObject' && {
        size: pick([{ kind: 'capped' }, ...[5, 50, 500].map((bytes) => ({ kind: 'exact', bytes }))]),
        contentType: pick([{ kind: 'capped', prefix: '' }, ...TYPES.map((value) => ({ kind: 'exact', value }))]),
      };
      return {
        action,
        resource: action === 'audit:Read' ? 'audit' : pick(KEYS),
        prefix: action === 's3:ListBucket',
        privileged: action === 'audit:Read' || action === 's3:PutObjectAcl',
        lifetime: maybe(0.5, pick([30, 300])),
        ...upload,
      };
    };
    const facts = { kind: 'presign', operation: '', method: 'GET', url: '', query: {}, headers: {} };
    const counts = { allowed: 0, narrowedAway: 0 };

    for (let round = 0; round < 40; round++) {
      const rules = [
        ...[0, 1, 2].map(() => ({ effect: 'allow', ...grant(), claims: maybe(0.3, { plan: pick(['gold', 'free']) }) })),
        { effect: 'deny', actions: some(ACTIONS, 1), resources: some(PATTERNS, 1), claims: { plan: 'gold' } },
      ].map((rule, index) => ({ id: `r${index}`, ...rule }));
      const approver = withinBounds(loadPolicy({ version: 1, rules }, { issuers: [], targets: [] }).decide);
      const line = [al];
      const wishes = some([0], 4).map(() => ({ grants: some([0], 3).map(grant), expiresIn: pick([60, 900, 9000]) }));
      for (const wish of wishes) line.push(await child(line.at(-1), wish));

      for (let question = 0; question < 60; question++) {
        const accesses = some([0], 2).map(access);
        const decisions = line.map((member) => approver(member, accesses, facts));
        for (const [depth, { grants }] of wishes.entries()) {
          const [above, below] = decisions.slice(depth);
          if (!below.allow) {
            if (above.allow) counts.narrowedAway++;
            continue;
          }
          counts.allowed++;
          const story = JSON.stringify({ rules, wishes, accesses, depth });
          expect(above.allow, story).toBe(true);
          expect(
            accesses.every((each) => grants.some((one) => covers(one, each))),
            story,
          ).toBe(true);
          // What the caller left open is signed with these terms, so they must be no wider either.
          expect(below.maxBytes ?? Infinity, story).toBeLessThanOrEqual(above.maxBytes ?? Infinity);
          expect(below.maxExpires, story).toBeLessThanOrEqual(above.maxExpires);
          const takes = (terms, value) =>
            !findBreach({ ...terms, headers: [] }, { contentType: { kind: 'exact', value } }, facts);
          expect(
            TYPES.filter((type) => takes(below, type) && !takes(above, type)),
            story,
          ).toEqual([]);
        }
      }
      const ends = line.map((member) => member.narrowed?.expiresAt ?? member.claims.exp);
      expect(ends).toEqual(ends.toSorted((a, b) => b - a));
    }
    expect(counts.allowed).toBeGreaterThan(100);
    expect(counts.narrowedAway).toBeGreaterThan(100);
  });

  test('keeps the claims, and every id above', async () => {
    const first = await child(al, { ...READ, actor: 'agent' });
    expect(await child(first, READ)).toMatchObject({
      issuer: ISSUER,
      subject: 'al',
      actor: 'agent',
      claims: al.claims,
      narrowed: { ancestors: ['root', first.tokenId], bounds: [[READ], [READ]] },
    });
  });

  test("needs no grant for a header that its parent's own rule fixes", async () => {
    const put = { action: 's3:PutObject', resource: 'b/a' };
    const acl = { action: 's3:PutObjectAcl', resource: 'b/a', privileged: true, fromHeaders: ['x-amz-acl'] };
    const facts = { headers: { 'x-amz-acl': 'private' } };
    const holder = await child(al, { actions: ['s3:*'], resources: ['b/*'] });
    const allowedUnder = (headers) => withinBounds(() => ({ allow: true, headers }))(holder, [put, acl], facts).allow;
    expect([allowedUnder(facts.headers), allowedUnder(undefined)]).toEqual([true, false]);
  });

  test('ends at its stated depth', async () => {
    let last = al;
    for (let depth = 0; depth < 4; depth++) last = await child(last, READ);
    await expect(mint(last, READ)).rejects.toMatchObject({
      code: 'denied',
      message: expect.stringContaining('4 times'),
    });
  });
});

describe('the lifetime', () => {
  test.each([
    ['is 15 minutes by default', NOW + 7200, undefined, 900],
    ["is cut to the server's limit", NOW + 7200, 5000, 3600],
    ["is cut to the parent's end", NOW + 10.9, 600, 10],
    ['needs no end of the parent', undefined, 600, 600],
  ])('%s', async (_name, exp, expiresIn, expected) => {
    expect((await mint({ ...al, claims: { exp } }, { ...READ, expiresIn })).expiresIn).toBe(expected);
  });

  test('is none for a parent that lives on leeway alone', async () => {
    await expect(mint({ ...al, claims: { exp: NOW } }, READ)).rejects.toMatchObject({ code: 'token_expired' });
  });
});

describe('a request for a token', () => {
  test.each([
    [{ actions: ['s3:GetObject'] }, /names no resources/],
    [{ ...READ, actions: [] }, /actions: this must not be empty/],
    [{ ...READ, actions: ['GetObject'] }, /with its service/],
    [{ ...READ, limits: { maxByte: 1 } }, /Did you mean "maxBytes"/],
    [{ ...READ, resources: ['b/${'] }, /not closed/],
    [{ ...READ, resources: ['*a'.repeat(17)] }, /more than 16 claims and wildcards/],
    [{ ...READ, resources: Array(64).fill('b/a') }, /more than 64/],
    [{ ...READ, resources: ['a'.repeat(4000), 'b'.repeat(4000)] }, /too large/],
    [{ ...READ, actor: 'a\nb' }, /on one line/],
    [{ ...READ, expiresIn: 0.5 }, /whole number/],
    [{ ...READ, grants: [READ] }, /unknown key "grants"/],
    [{ grants: [] }, /must not be empty/],
  ])('is refused for %j', async (request, message) => {
    await expect(mint(al, request)).rejects.toThrow(message);
  });

  test.each([new Date(), new Set(['banned']), Number.NaN, [undefined]])(
    'is refused with the claim %o',
    async (value) => {
      await expect(mint({ ...al, claims: { value } }, READ)).rejects.toThrow(/plain JSON/);
    },
  );

  test('is refused with claims that are very deep, or hold themselves', async () => {
    const nested = (depth) => JSON.parse(`${'['.repeat(depth)}${']'.repeat(depth)}`);
    const circle = {};
    circle.self = circle;
    await expect(mint({ ...al, claims: { value: nested(100) } }, READ)).resolves.toBeDefined();
    for (const value of [nested(101), nested(5000), circle]) {
      await expect(mint({ ...al, claims: { value } }, READ)).rejects.toMatchObject({
        code: 'invalid_request',
        message: expect.stringContaining('100 levels deep'),
      });
    }
  });
});

describe('the token', () => {
  const openWith =
    (changes, issuers = [ISSUER], now = NOW) =>
    (token) =>
      new Delegation(changes && { ...settings, ...changes }, issuers, () => now * 1000).open(parseJwt(token));

  test("shows its holder its own bounds, and none of its parent's claims", async () => {
    const { claims } = parseJwt((await mint(al, READ)).token);
    expect(claims).toMatchObject({ ver: 1, sub: 'al', exp: NOW + 900, bounds: [[READ]] });
    expect(JSON.stringify(claims)).not.toContain('gold');
  });

  test('outlives a rotation of the secret, and nothing else', async () => {
    const { token } = await mint(al, READ);
    const next = randomBytes(32).toString('hex');
    expect(openWith({ secret: next, previousSecrets: [secret] })(token).claims).toEqual(al.claims);
    expect(() => openWith({ secret: next })(token)).toThrow(/signature is wrong/);
    expect(() => openWith(undefined)(token)).toThrow(/turned off/);
    expect(() => openWith({}, ['https://other.example.com'])(token)).toThrow(/no longer trusted/);
    expect(() => openWith({}, [ISSUER], NOW + 900)(token)).toThrow(/expired/);
  });

  test("from a host's own login needs no issuer in the config", async () => {
    const { token } = await mint({ issuer: 'app', subject: 'al', claims: {} }, READ);
    expect(openWith({}, [])(token)).toMatchObject({ issuer: 'app', narrowed: { ancestors: [] } });
  });

  test('of format 1 still opens', () => {
    const token =
      'eyJhbGciOiJIUzI1NiIsInR5cCI6ImNvdW50ZXJzaWduK2p3dCJ9.eyJ2ZXIiOjEsImlzcyI6InVybjpjb3VudGVyc2lnbjpuYXJyb3dlZCIsInN1YiI6ImFsIiwiYWN0Ijp7InN1YiI6ImpvYiJ9LCJqdGkiOiJ0MiIsImV4cCI6MTkwMDAwMDkwMCwiYm91bmRzIjpbW3siYWN0aW9ucyI6WyJzMzpHZXRPYmplY3QiXSwicmVzb3VyY2VzIjpbImIvKiJdfV1dLCJwYXJlbnQiOnsiaXNzIjoiYXBwIiwibGlzdGVkIjpmYWxzZSwiaWRzIjpbInQxIl0sImNsYWltcyI6IkFYbTBTVzdnejJtQ2JsQXFoWXdBQV9oSmtDaXVrR1FTbFpVR3RxOUh0bFdqTEJzaEZjNVRuQ01qRkM4X3N1dWlvMDAifX0.gB633UP-xd5wn3wvJ06Q2zpfETjN0tgqdypX_ptlOg8';
    expect(openWith({ secret: 'the secret of the sample token, and of nothing else' })(token)).toEqual({
      issuer: 'app',
      subject: 'al',
      tokenId: 't2',
      actor: 'job',
      claims: { plan: 'gold' },
      narrowed: { ancestors: ['t1'], bounds: [[READ]], expiresAt: NOW + 900 },
    });
  });

  test('is refused when it is changed, or of a later format', async () => {
    const { token } = await mint(al, READ);
    const [header, , signature] = token.split('.');
    const changed = (changes) =>
      `${header}.${Buffer.from(JSON.stringify({ ...parseJwt(token).claims, ...changes })).toString('base64url')}`;
    const signed = (text, key) => `${text}.${createHmac('sha256', key).update(text).digest('base64url')}`;
    const wider = changed({ bounds: [] });
    for (const text of [`${wider}.${signature}`, `${wider}.`, signed(wider, secret)])
      expect(() => openWith({})(text)).toThrow(/signature is wrong/);
    const key = Buffer.from(hkdfSync('sha256', secret, '', 'countersign narrowed token', 32));
    expect(() => openWith({})(signed(changed({ ver: 2 }), key))).toThrow(/later release/);
  });
});
