import { expect, it } from 'vitest';
import { CUSTOM, s3Target } from '../../../../test/s3-target.js';

function aliasesOf(config: object, request: object) {
  const [{ aliases = [] }] = s3Target(config).parse(request).accesses;
  return aliases.map(({ resource }) => resource);
}

it.each([
  [{ key: 'a/b' }, []],
  [{ key: '/a//b' }, ['pics/a/b']],
  [{ key: 'a//b\\c' }, ['pics/a/b\\c', 'pics/a/b/c']],
  [{ method: 'PUT', key: 'a/' }, []],
  [{ method: 'DELETE', key: 'a/' }, ['pics/a']],
  [{ key: 'a/' }, ['pics/a']],
  [{ method: 'PUT', key: 'a/', query: { tagging: '' } }, ['pics/a']],
  [{ query: { prefix: '/a/' } }, ['pics/a/']],
  [{ kind: 'post-policy', keyPrefix: '/a/' }, ['pics/a/']],
])('names the other readings of %j on a store that may have folders', (request, aliases) => {
  expect(aliasesOf({ ...CUSTOM, absentHeaders: 'off' }, request)).toEqual(aliases);
  expect(aliasesOf({ ...CUSTOM, absentHeaders: 'query' }, request)).toEqual(aliases);
  expect([aliasesOf({}, request), aliasesOf(CUSTOM, request)]).toEqual([[], []]);
});
