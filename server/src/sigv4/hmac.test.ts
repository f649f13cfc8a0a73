import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hmacSigner } from './hmac.js';

test("agrees with OpenSSL's HMAC, whatever it signed before", () => {
  const texts = fc.array(fc.string({ unit: 'binary', maxLength: 300, size: 'max' }), { minLength: 1 });
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 64, size: 'max' }), texts, (key, random) => {
      const all = [...random, ...[341, 342, 1025, 0].flatMap((length) => ['x'.repeat(length), '€'.repeat(length)])];
      expect(all.map(hmacSigner(key))).toEqual(all.map((text) => createHmac('sha256', key).update(text).digest('hex')));
    }),
    { seed: 1 },
  );
});

test('refuses a key that RFC 2104 would hash first', () => {
  expect(() => hmacSigner(new Uint8Array(65))).toThrow(RangeError);
});
