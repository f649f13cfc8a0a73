// The authorization code flow with PKCE. The provider sends the browser back to the console's own address.
import { authorizationParameters, type LoginSettings, tokenParameters } from '@countersign/shared';
import * as oidc from 'openid-client';
import { ApiError } from '../api.js';
import { type Grant, toGrant } from './grant.js';
import { discover, fetchLoginSettings, providerFailure } from './provider.js';
import { keep, kept, keptJson } from './tab-storage.js';

const FAILED = 'The sign-in failed';

interface Attempt {
  readonly version: 1;
  readonly settings: LoginSettings;
  readonly state: string;
  readonly verifier: string;
  /** The view to come back to. */
  readonly search: string;
}

/** Leaves the page for the provider's. */
export async function beginSignIn(): Promise<void> {
  if (!isSecureContext) throw new ApiError(FAILED, 'A browser allows this sign-in only over HTTPS, or on localhost.');
  const settings = await fetchLoginSettings();
  const [state, verifier] = [oidc.randomState(), oidc.randomPKCECodeVerifier()];
  keep('attempt', JSON.stringify({ version: 1, settings, state, verifier, search: location.search } satisfies Attempt));
  if (!kept('attempt')) throw new ApiError(FAILED, 'This browser does not let the page store anything. Allow it.');
  try {
    const parameters = authorizationParameters(settings, {
      redirectUri: location.origin + location.pathname,
      state,
      challenge: await oidc.calculatePKCECodeChallenge(verifier),
    });
    location.assign(oidc.buildAuthorizationUrl(await discover(settings), parameters));
  } catch (error) {
    throw providerFailure(FAILED, settings, error);
  }
}

/** Gives nothing unless the address holds a provider's answer, which it takes out. */
export async function finishSignIn(): Promise<Grant | undefined> {
  const answer = new URL(location.href);
  const { searchParams } = answer;
  if (!searchParams.has('state') || !(searchParams.has('code') || searchParams.has('error'))) return undefined;
  const attempt = keptJson<Attempt>('attempt');
  const isOurs = attempt?.state === searchParams.get('state');
  history.replaceState(null, '', location.pathname + (isOurs ? attempt.search : ''));
  if (!isOurs) {
    // The Back button can bring an answer here a second time.
    if (kept('grant')) return undefined;
    throw new ApiError(FAILED, 'This answer is not for a sign-in that began in this tab. Sign in again.');
  }
  keep('attempt', undefined);
  const { settings, state: expectedState, verifier: pkceCodeVerifier } = attempt;
  try {
    const checks = { expectedState, pkceCodeVerifier };
    const tokens = await oidc.authorizationCodeGrant(
      await discover(settings),
      answer,
      checks,
      tokenParameters(settings),
    );
    return toGrant(settings, tokens);
  } catch (error) {
    throw providerFailure(FAILED, settings, error);
  }
}
