import { expect, it } from 'vitest';
import { openCollections } from './claim-collections.js';

it('opens a Set and a Map at any depth, and changes nothing else', () => {
  const others = { since: new Date(0), id: 7n, none: null };
  const claims = { ...others, orgs: [new Map([['acme', new Set(['admin'])]])] };
  expect(openCollections(claims)).toStrictEqual({ ...others, orgs: [{ acme: ['admin'] }] });
});

it('ends on claims that hold themselves', () => {
  const user = { groups: new Set(['staff']) };
  user.self = user;
  expect(openCollections(user)).toEqual({ groups: ['staff'], self: user });
});
