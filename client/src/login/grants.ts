import { type LoginSettings, tokenParameters } from '@countersign/shared';
import * as oidc from 'openid-client';
import { asking, discover, ProviderError } from '../tokens/provider.js';
import type { Login } from './login-file.js';
import { claimsOf } from './token-claims.js';

export type Tokens = oidc.TokenEndpointResponse;

/** The token's end is counted from now, so that a wrong clock on this machine does no harm. */
export function toLogin(url: string, settings: LoginSettings, tokens: Tokens, refreshToken?: string): Login {
  const token = (settings.use === 'id' ? tokens.id_token : tokens.access_token) ?? '';
  const { exp, iat } = claimsOf(token) ?? {};
  const obtainedAt = Date.now();
  const stated = settings.use === 'access' ? tokens.expires_in : undefined;
  const seconds = token ? (stated ?? Number(exp) - Number(iat ?? obtainedAt / 1000)) : 0;
  const expiresAt = obtainedAt + (seconds || 0) * 1000;
  return { url, settings, token, obtainedAt, expiresAt, refreshToken: tokens.refresh_token ?? refreshToken };
}

/** Gives nothing where the provider says that the sign-in is over. */
export async function renew({ url, settings }: Login, refreshToken: string): Promise<Login | undefined> {
  const provider = await discover(settings.issuer, settings.clientId);
  try {
    const grant = (): Promise<Tokens> => oidc.refreshTokenGrant(provider, refreshToken, tokenParameters(settings));
    return toLogin(url, settings, await asking(settings.issuer, grant, refreshToken), refreshToken);
  } catch (error) {
    if (error instanceof ProviderError && error.code === 'invalid_grant') return undefined;
    throw error;
  }
}

/** RFC 7009. */
export async function revoke({ issuer, clientId }: LoginSettings, refreshToken: string): Promise<void> {
  const provider = await discover(issuer, clientId);
  if (!provider.serverMetadata().revocation_endpoint) throw new Error(`${issuer} offers no way to revoke it.`);
  await asking(
    issuer,
    () => oidc.tokenRevocation(provider, refreshToken, { token_type_hint: 'refresh_token' }),
    refreshToken,
  );
}
