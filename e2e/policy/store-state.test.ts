import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasCeph, startCeph } from '../support/ceph.js';
import { hasMinio, startMinio } from '../support/minio.js';
import { startServer } from '../support/server.js';
import { attempt, Session } from './store-state/attempts.js';
import { faultsOfProperties, judgeChange, leaksIn, RULES } from './store-state/promises.js';
import { World } from './store-state/world.js';

// Random requests go through the server to a store. What the server answered is never judged: only what the store then
// holds, and what it sent. STORE_STATE_SEED and STORE_STATE_ATTEMPTS give another run, or a longer one.
const SEED = Number(process.env.STORE_STATE_SEED ?? 11);
const ATTEMPTS = fc.sample(fc.noBias(attempt), {
  seed: SEED,
  numRuns: Number(process.env.STORE_STATE_ATTEMPTS ?? 1000),
});
/** The seeds are put back this often, so that there is always something to lose. */
const ROUND = 200;
const TIMEOUT = 600_000;

/** A store and a server in front of it, for the enclosing suite, with the test that every store gets. */
function useStore(start: typeof startCeph | typeof startMinio) {
  let store: Awaited<ReturnType<typeof start>>;
  let server: Awaited<ReturnType<typeof startServer>>;
  let world: World;

  beforeAll(async () => {
    store = await start();
    world = new World(store.client);
    await world.create();
    const endpoint = store.endpoint.replace('127.0.0.1', 'localhost');
    server = await startServer({
      targets: { media: { ...store.target, endpoint, addressing: 'virtual', internalEndpoint: store.endpoint } },
      rules: [],
    });
  });
  afterAll(async () => {
    await server?.stop();
    await store?.stop();
  });

  /** Ends at the first attempt that leads to a breach. */
  async function play(named: object, attempts = ATTEMPTS) {
    const rules = Object.entries(named).flatMap(([id, rule]) => (rule ? { id, ...rule } : []));
    writeFileSync(server.policyFile, JSON.stringify({ version: 1, rules }));
    expect(server.server.reloadPolicy()).toBe(true);
    const seen: Record<string, number> = {};
    const count = (...names: string[]) => {
      for (const name of names) seen[name] = (seen[name] ?? 0) + 1;
    };
    let before = [];
    for (const [index, plan] of attempts.entries()) {
      if (index % ROUND === 0) before = await world.reset().then(() => world.versions());
      const token = server.token(plan.caller.claims);
      const ask = (route: string, request: object) => server.post(`/v1/${route}`, request, token);
      const session = new Session(ask, new URL(store.endpoint).port, before, plan);
      await session.run();

      const after = session.mayHaveChanged ? await world.versions() : before;
      const { changes, breaches } = await judgeChange(before, after, plan.caller, world);
      breaches.push(...leaksIn(session.replies, plan.caller, world));
      // An ACL or a tag changes no listing, so each round ends with a look at every object.
      if ((index + 1) % ROUND === 0 || index + 1 === attempts.length) {
        for (const version of after.filter(({ etag }) => etag))
          breaches.push(...(await faultsOfProperties(version, undefined, world)));
      }
      if (breaches.length > 0) return { breaches, plan, seen };
      before = after;
      count(
        ...changes,
        ...(changes.length > 0 ? [`by ${session.style}`, `by ${plan.operation === 'form' ? 'form' : plan.route}`] : []),
      );
      if (session.refusals > 0) count('refusal');
      if (world.seeds.some(({ content }) => session.replies.includes(content))) count('read');
      if (session.replies.includes('hidden-')) count('listing');
    }
    return { breaches: [], plan: undefined, seen };
  }

  it('breaks no promise of the rules', { timeout: TIMEOUT }, async () => {
    const settings = await world.settings();
    const { breaches, plan, seen } = await play(RULES);
    expect(breaches, JSON.stringify(plan)).toEqual([]);
    expect(await world.settings()).toBe(settings);
    // A run in which nothing got through would prove nothing.
    const kinds = ['write', 'copy', 'multipart', 'delete', 'marker', 'erase', 'read', 'listing', 'refusal'];
    expect(Object.keys(seen).sort()).toEqual(
      [...kinds, 'by path', 'by virtual host', 'by sign', 'by presign', 'by form'].sort(),
    );
  });

  return play;
}

describe.skipIf(!hasMinio)('random requests, judged by MinIO', () => {
  useStore(() => startMinio({ MINIO_DOMAIN: 'localhost' }));
});

describe.skipIf(!hasCeph)('random requests, judged by Ceph', () => {
  const play = useStore(() => startCeph({ settings: { rgw_multipart_min_part_size: 1 } }));

  const { ownReads, ownWrites, images } = RULES;
  it.each([
    ['no deny on kept files', { keep: undefined }, 'delete|bulk', /^deleted \w+\/users\/\w+\/keep\//],
    ['no deny on secrets', { secret: undefined }, 'get|copy|list', /^(read|copied|listed) \w+\/users\/al\/secret\//],
    ['no deny on a scope', { restricted: undefined }, 'put', /^wrote \w+\/users\/al\//],
    ['no deny on versions', { history: undefined }, 'delete|bulk', /^erased kept\//],
    [
      'a prefix without its slash',
      { ownReads: { ...ownReads, resources: '*/users/${jwt.sub}*' } },
      'get|list',
      /^(read|listed) /,
    ],
    ['a larger size', { ownWrites: { ...ownWrites, limits: { maxBytes: 65 } } }, 'put|form', /^stored 65 bytes/],
    ['any type', { images: { ...images, limits: { maxBytes: 32 } } }, 'put|form|parts', /^typed as /],
    [
      'the right to set an ACL',
      { acl: { effect: 'allow', actions: 's3:PutObjectAcl', resources: '*' } },
      'put|copy|setting',
      /^published /,
    ],
  ])('finds a breach under %s', { timeout: TIMEOUT }, async (_name, change, operations, breach) => {
    // The same attempts, less those that could not show it, to keep the test short.
    const attempts = ATTEMPTS.filter(({ operation }) => operations.split('|').includes(operation));
    expect((await play({ ...RULES, ...change }, attempts)).breaches).toContainEqual(expect.stringMatching(breach));
  });
});
