import { expect, it } from 'vitest';
import { checkSignature } from './signature.js';

// The tests of e2e/stores have no store that checks nothing, and no MinIO with only its first fix.
it.each([
  ['takes any signature', 'Other', () => true, 'fail', /Turn on its authentication/],
  ['is a MinIO that takes honest streams', 'MinIO', ({ signedFor }) => !signedFor, 'warn', /CVE-2026-40344/],
  ['is another that takes honest streams', 'Other', ({ signedFor }) => !signedFor, 'ok', /whole or streamed/],
])('judges a store that %s', async (_what, server, takes, status, detail) => {
  const probe = {
    key: (name) => name,
    send: async (request) => ({ ok: takes(request), headers: new Headers({ server }) }),
  };
  expect(await checkSignature(probe)).toEqual({ check: 'signature', status, detail: expect.stringMatching(detail) });
});
