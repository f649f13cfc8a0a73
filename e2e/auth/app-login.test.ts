import { expect, it } from 'vitest';
import { appServer, HOSTS, posting } from '../server/hosts.js';
import { keptLog, ownFiles, readOwn } from '../server/offline-target.js';

const codeOf = async (replying) => (await (await replying).json()).code ?? 'signed';

it.each([
  ['a Set', (name) => new Set([name]), '"banned" in jwt.groups'],
  ['a Map', (name) => new Map([[name, true]]), '"banned" in jwt.groups'],
  ['a Set inside an object', (name) => ({ all: new Set([name]) }), '"banned" in jwt.groups.all'],
])('a deny rule sees what is in %s among the claims', async (_, collect, when) => {
  const rules = [ownFiles, { id: 'banned', effect: 'deny', actions: ['s3:*'], resources: ['*'], when }];
  const authenticate = ({ headers }) => ({ subject: 'al', claims: { groups: collect(headers.get('x-group')) } });
  const send = await HOSTS.fetch(await appServer({ authenticate, config: { policy: { version: 1, rules } } }));
  const ask = (group) => codeOf(send('/sign/v1/sign', posting(readOwn, { 'x-group': group })));
  expect([await ask('staff'), await ask('banned')]).toEqual(['signed', 'denied']);
});

it.each([
  ['cookie', 'theme=dark; sid=k3J9xQ2mZp', 'k3J9xQ2mZp'],
  ['cookie', 'sid="Ab3$kL9!mN2*pQ7"', 'Ab3$kL9!mN2*pQ7'],
  ['cookie', 'sid=Zm9v%2FYmFy%2BYmF6%3D', 'Zm9v%2FYmFy%2BYmF6%3D'],
  ['cookie', 'sid=Ab3%24kL9%21mN2', 'Ab3$kL9!mN2'],
  ['authorization', `Basic ${btoa('al:correct horse:1')}`, 'correct horse:1'],
  ['authorization', 'Token 7|Ab3.kL9.mN2', '7|Ab3.kL9.mN2'],
  ['x-api-key', 'Ab3.kL9.mN2', 'Ab3.kL9.mN2'],
])("a login's error is logged without the secret in %s: %s", async (name, value, secret) => {
  const log = keptLog();
  const authenticate = () => Promise.reject(new Error(`No session for ${secret} in the dark`));
  const send = await HOSTS.fetch(await appServer({ authenticate, log }));
  expect(await codeOf(send('/sign/v1/sign', posting(readOwn, { [name]: value })))).toBe('issuer_unavailable');
  expect(log.lines.join()).toContain('No session for [hidden] in the dark');
});
