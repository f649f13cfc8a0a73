import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { authorizationParameters, type LoginSettings, tokenParameters } from '@countersign/shared';
import * as oidc from 'openid-client';
import { asking, LOOPBACK_URL } from '../tokens/provider.js';
import type { Tokens } from './grants.js';

const WAIT_MINUTES = 10;

function answer(response: ServerResponse, status: number, text: string): Promise<void> {
  const headers = { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store', connection: 'close' };
  return new Promise((resolve) => {
    if (response.destroyed) resolve();
    response.once('close', resolve).writeHead(status, headers).end(`${text}\n`);
  });
}

/** RFC 8252, section 7.3: any free port, unless the provider wants a fixed one. */
async function listen(server: Server, redirectUri = 'http://127.0.0.1/callback'): Promise<URL> {
  if (!LOOPBACK_URL.test(redirectUri)) throw new Error("The server's login.redirectUri is not on this machine.");
  const url = new URL(redirectUri);
  await once(server.listen(Number(url.port), '127.0.0.1'), 'listening').catch(({ code }) => {
    throw new Error(`The sign-in needs port ${url.port}, which cannot be used (${code}). Free it, or use --device.`);
  });
  url.port = String((server.address() as AddressInfo).port);
  return url;
}

/** Any page or program on this machine can call the port, so a call without the state changes nothing. */
function awaitRedirect(server: Server, redirect: URL, state: string): Promise<[URL, ServerResponse]> {
  return new Promise((resolve, reject) => {
    const late = new Error(`Nobody signed in within ${WAIT_MINUTES} minutes.`);
    setTimeout(() => reject(late), WAIT_MINUTES * 60_000).unref();
    server.on('request', ({ url = '' }, response) => {
      const called = new URL(redirect);
      called.search = url.replace(/^[^?]*/, '');
      if (called.searchParams.get('state') === state) resolve([called, response]);
      else void answer(response, 400, 'This is not the sign-in that csign is waiting for.');
    });
  });
}

/** The authorization code flow with PKCE, redirected to a port on loopback. */
export async function browserFlow(
  provider: oidc.Configuration,
  settings: LoginSettings,
  visit: (url: URL) => void,
): Promise<Tokens> {
  const server = createServer();
  try {
    const redirect = await listen(server, settings.redirectUri);
    const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState() };
    const parameters = authorizationParameters(settings, {
      redirectUri: redirect.href,
      state: checks.expectedState,
      challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    });
    const redirected = awaitRedirect(server, redirect, checks.expectedState);
    const page = oidc.buildAuthorizationUrl(provider, parameters);
    visit(page);

    const [called, response] = await redirected;
    const grant = (): Promise<Tokens> =>
      oidc.authorizationCodeGrant(provider, called, checks, tokenParameters(settings));
    try {
      const tokens = await asking(settings.issuer, grant);
      await answer(response, 200, 'You have signed in. Close this page and go back to the terminal.');
      return tokens;
    } catch (error) {
      await answer(response, 400, 'The sign-in failed. The terminal says why.');
      throw error;
    }
  } finally {
    server.close().closeAllConnections();
  }
}
