import { type LoginSettings, tokenParameters } from '@countersign/shared';
import * as oidc from 'openid-client';
import { asking, discover, ProviderError } from '../tokens/provider.js';
import { browserFlow } from './browser-flow.js';
import { type Tokens, toLogin } from './grants.js';
import type { Login } from './login-file.js';
import { hasBrowser, openBrowser } from './open-browser.js';
import { fetchLoginSettings } from './server.js';
import { claimsOf } from './token-claims.js';

export interface SignInOptions {
  /** Without one: the browser where this machine has one, and otherwise the device flow if it is offered. */
  readonly flow: 'browser' | 'device' | undefined;
  readonly env: NodeJS.ProcessEnv;
  /** Shows the user a line. */
  readonly say: (line: string) => void;
}

/** RFC 8628. */
async function deviceFlow(
  provider: oidc.Configuration,
  settings: LoginSettings,
  { say }: SignInOptions,
): Promise<Tokens> {
  const { issuer, parameters, scopes } = settings;
  if (!provider.serverMetadata().device_authorization_endpoint)
    throw new ProviderError(`${issuer} does not offer the device flow. Use --browser.`, 'unauthorized_client');
  return asking(issuer, async () => {
    const started = await oidc.initiateDeviceAuthorization(provider, { ...parameters, scope: scopes.join(' ') });
    const { verification_uri: page, verification_uri_complete: whole, user_code: code } = started;
    say(`On any device, open ${whole ?? page} and ${whole ? 'confirm' : 'enter'} the code ${code}`);
    return oidc.pollDeviceAuthorizationGrant(provider, started, tokenParameters(settings));
  });
}

async function runFlow(provider: oidc.Configuration, settings: LoginSettings, options: SignInOptions): Promise<Tokens> {
  const { flow, env, say } = options;
  if (flow === 'device' || (!flow && !hasBrowser(env))) {
    try {
      return await deviceFlow(provider, settings, options);
    } catch (error) {
      const notOffered = /^(unauthorized_client|unsupported_grant_type|invalid_request)$/.test(Object(error).code);
      if (flow || !notOffered) throw error;
    }
  }
  return browserFlow(provider, settings, (page) => {
    say(`In a browser on this machine, open ${page.href}`);
    if (hasBrowser(env)) openBrowser(page, env);
  });
}

/** Signs a person in to a server, of which only the URL is known. */
export async function signIn(url: string, options: SignInOptions): Promise<Login> {
  const settings = await fetchLoginSettings(url);
  const provider = await discover(settings.issuer, settings.clientId);
  options.say(`Signing in to ${url} through ${settings.issuer}`);
  const login = toLogin(url, settings, await runFlow(provider, settings, options));
  if (claimsOf(login.token)) return login;
  throw new Error(
    `${settings.issuer} gave ${settings.use === 'id' ? 'no ID token' : 'an access token that is not a JWT'}. ` +
      "In the server's `login`, name the API under `parameters`, or set `token: id` with the scope openid.",
  );
}
