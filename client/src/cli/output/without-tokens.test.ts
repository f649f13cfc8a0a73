import { expect, it } from 'vitest';
import { withoutTokens } from './describe-error.js';

const tokenWith = (header, encoding) =>
  [header, '{"sub":"al"} ', 'a signature'].map((part) => Buffer.from(part).toString(encoding)).join('.');

it.each([
  tokenWith('{"alg":"RS256"}', 'base64url'),
  tokenWith('{ "alg": "RS256" }', 'base64url'),
  tokenWith('{\n  "alg": "RS256"\n}', 'base64url'),
  tokenWith('{\r\n  "alg": "RS256"\r\n}', 'base64url'),
  tokenWith('{"alg": "ES256"}', 'base64'),
  encodeURIComponent(tokenWith('{"alg": "ES256"}', 'base64')),
])('hides %s', (token) => {
  expect(withoutTokens(`GET /eyJ-no-token/a_${token}: denied.`)).toBe('GET /eyJ-no-token/a_[token]: denied.');
});

it.each(['framework-bundle.production.js', 'keyAssignments.november.csv'])('leaves the name %s', (name) => {
  expect(withoutTokens(name)).toBe(name);
});
