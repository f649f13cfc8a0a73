import { expect, it } from 'vitest';
import { authorizationParameters, type LoginSettings, tokenParameters } from './login.js';

const SETTINGS: LoginSettings = {
  issuer: 'https://id.example.com',
  clientId: 'csign',
  scopes: ['openid', 'offline_access'],
  use: 'access',
  parameters: {},
};
const ATTEMPT = { redirectUri: 'http://127.0.0.1/callback', state: 'state', challenge: 'challenge' };

it.each<[Partial<LoginSettings>, string | undefined]>([
  [{}, 'consent'],
  [{ scopes: ['openid'] }, undefined],
  [{ issuer: 'https://login.microsoftonline.com/common/v2.0' }, undefined],
  [{ parameters: { prompt: 'login' } }, 'login'],
])('with %j, the prompt is %s', (changes, prompt) => {
  expect(authorizationParameters({ ...SETTINGS, ...changes }, ATTEMPT).prompt).toBe(prompt);
});

it("lets no setting replace the flow's own parameters", () => {
  const parameters = { audience: 'files', state: 'fixed', code_challenge_method: 'plain' };
  expect(authorizationParameters({ ...SETTINGS, parameters }, ATTEMPT)).toEqual({
    prompt: 'consent',
    audience: 'files',
    scope: 'openid offline_access',
    redirect_uri: ATTEMPT.redirectUri,
    state: 'state',
    code_challenge: 'challenge',
    code_challenge_method: 'S256',
  });
});

it('names only the resource again at the token endpoint', () => {
  expect(tokenParameters(SETTINGS)).toEqual({});
  const parameters = { audience: 'files', resource: 'urn:files' };
  expect(tokenParameters({ ...SETTINGS, parameters })).toEqual({ resource: 'urn:files' });
});
