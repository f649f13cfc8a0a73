import type { LoginSettings } from '@countersign/shared';
import * as oidc from 'openid-client';
import { ApiError, fetchPublic } from '../api.js';

const TIMEOUT_SECONDS = 15;

interface ProtectedResource {
  authorization_servers: [string];
  scopes_supported: string[];
  countersign_login: { client_id: string; token: LoginSettings['use']; parameters?: Record<string, string> };
}

export async function fetchLoginSettings(): Promise<LoginSettings> {
  const resource = await fetchPublic<ProtectedResource>('.well-known/oauth-protected-resource');
  const { client_id: clientId, token: use, parameters = {} } = resource.countersign_login;
  return { issuer: resource.authorization_servers[0], clientId, scopes: resource.scopes_supported, use, parameters };
}

export function discover({ issuer, clientId }: LoginSettings): Promise<oidc.Configuration> {
  const isLocal = /^http:\/\/(localhost|127(\.\d+){3})(:\d+)?(\/|$)/i.test(issuer);
  const execute = isLocal ? [oidc.allowInsecureRequests] : [];
  return oidc.discovery(new URL(issuer), clientId, {}, oidc.None(), { timeout: TIMEOUT_SECONDS, execute });
}

/** A failure at the provider, in words. A browser does not tell a page whether the network or CORS was the cause. */
export function providerFailure(title: string, { issuer }: LoginSettings, failure: unknown): ApiError {
  if (failure instanceof ApiError) return failure;
  const { error, error_description: description, message, cause } = Object(failure);
  if (typeof error === 'string')
    return new ApiError(title, `${issuer} refused: ${error}${description ? ` (${description})` : ''}.`);
  if (failure instanceof TypeError)
    return new ApiError(title, `${issuer} cannot be reached, or does not allow calls from ${location.origin} (CORS).`);
  return new ApiError(title, `${issuer}: ${cause instanceof Error ? cause.message : message}.`);
}
