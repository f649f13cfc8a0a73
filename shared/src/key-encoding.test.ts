import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeComponent, encodeKey } from './key-encoding.js';

test.each([
  ['a b.txt', 'a%20b.txt'],
  ['lib++.rpm', 'lib%2B%2B.rpm'],
  ['at-11:23/f', 'at-11%3A23/f'],
  ["pic (1)!*'~.png", 'pic%20%281%29%21%2A%27~.png'],
  ['År.pdf', '%C3%85r.pdf'],
  ['a//b%2Fc', 'a//b%252Fc'],
])('the key %s is encoded as %s', (key, encoded) => {
  expect(encodeKey(key)).toBe(encoded);
});

test('any text is encoded to unreserved characters and escapes, and decodes to itself', () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      expect(encodeComponent(text)).toMatch(/^([\w.~-]|%[0-9A-F]{2})*$/);
      expect(encodeKey(text).split('/').map(decodeURIComponent)).toEqual(text.split('/'));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a number is encoded as its text', () => {
  expect(encodeComponent(5)).toBe('5');
});
