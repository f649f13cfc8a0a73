import { type LoginSettings, tokenParameters } from '@countersign/shared';
import * as oidc from 'openid-client';
import { ApiError } from '../api.js';
import type { Credential } from './credential.js';
import { discover, providerFailure } from './provider.js';
import { keep } from './tab-storage.js';
import { cleanToken, lifetimeOf } from './token.js';

const RENEW_BEFORE_MS = 60_000;

/** What the identity provider gave. Times are by this browser's clock, so a wrong one does no harm. */
export interface Grant {
  readonly version: 1;
  readonly settings: LoginSettings;
  readonly token: string;
  readonly refreshToken: string | undefined;
  readonly renewAt: number;
  readonly expiresAt: number;
}

export function toGrant(settings: LoginSettings, tokens: oidc.TokenEndpointResponse, refreshToken?: string): Grant {
  const isId = settings.use === 'id';
  const token = cleanToken((isId ? tokens.id_token : tokens.access_token) ?? '');
  if (!token) {
    throw new ApiError(
      `The identity provider gave ${isId ? 'no ID token' : 'an access token that is not a JWT'}`,
      'In the server\'s "login", name the API under "parameters", or set "token: id" with the scope openid.',
    );
  }
  const life = 1000 * ((isId ? undefined : tokens.expires_in) ?? lifetimeOf(token));
  const expiresAt = Date.now() + life;
  const renewAt = expiresAt - Math.min(RENEW_BEFORE_MS, life / 2);
  return { version: 1, settings, token, refreshToken: tokens.refresh_token ?? refreshToken, renewAt, expiresAt };
}

/** Renews when a call needs it, never on a timer: a tab that nobody uses does not keep a sign-in alive. */
export class RenewingCredential implements Credential {
  #grant: Grant;
  #renewing: Promise<void> | undefined;
  #hasEnded = false;

  constructor(
    grant: Grant,
    private readonly session: AbortSignal,
  ) {
    this.#grant = grant;
    this.#keep(grant);
  }

  async token(): Promise<string> {
    if (Date.now() >= this.#grant.renewAt) {
      await this.#renew().catch((error) => {
        if (Date.now() >= this.#grant.expiresAt) throw error;
      });
    }
    return this.#grant.token;
  }

  async replace(refused: string | undefined): Promise<boolean> {
    if (refused === this.#grant.token) await this.#renew();
    return refused !== this.#grant.token;
  }

  /** RFC 7009. The tab has forgotten the token either way, so a failure is not shown. */
  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    const revoke = async (): Promise<void> => {
      await this.#renewing?.catch(() => undefined);
      const { settings, refreshToken } = this.#grant;
      if (refreshToken)
        await oidc.tokenRevocation(await discover(settings), refreshToken, { token_type_hint: 'refresh_token' });
    };
    revoke().catch(() => undefined);
  }

  #keep(grant: Grant): void {
    this.#grant = grant;
    if (!this.session.aborted) keep('grant', JSON.stringify(grant));
  }

  /** One at a time: a provider that sees a refresh token twice ends the sign-in. */
  #renew(): Promise<void> {
    this.#renewing ??= this.#refresh().finally(() => {
      this.#renewing = undefined;
    });
    return this.#renewing;
  }

  async #refresh(): Promise<void> {
    const { settings, refreshToken } = this.#grant;
    if (!refreshToken) return;
    try {
      const tokens = await oidc.refreshTokenGrant(await discover(settings), refreshToken, tokenParameters(settings));
      this.#keep(toGrant(settings, tokens, refreshToken));
    } catch (error) {
      if (Object(error).error !== 'invalid_grant')
        throw providerFailure('The sign-in was not renewed', settings, error);
      this.#keep({ ...this.#grant, refreshToken: undefined });
    }
  }
}
