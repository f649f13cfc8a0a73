import { type Grant, type LoginSettings, type Problem, SignerError } from '@countersign/shared';
import { refusal } from '../remote/connection.js';
import { getJson, type JsonReply } from '../tokens/get-json.js';
import { normalUrl } from './login-file.js';

/** Who the server takes a token for. */
export interface Identity {
  readonly issuer: string;
  readonly subject: string;
  readonly tokenId?: string;
  readonly actor?: string;
  readonly expiresAt?: string;
  readonly bounds?: readonly (readonly Grant[])[];
}

async function ask(url: string, path: string, token?: string): Promise<JsonReply['body']> {
  const { status, body } = await getJson(new URL(url + path), token).catch((error: Error) => {
    throw new SignerError('network', error.message);
  });
  if (status === 200) return body;
  throw refusal(body as Problem, status);
}

export async function fetchIdentity(url: string, token: string): Promise<Identity> {
  const identity = await ask(url, '/v1/whoami', token);
  if (typeof identity.subject !== 'string') throw refusal(undefined, 200);
  return identity as unknown as Identity;
}

/** Asks the server how its users sign in (RFC 9728). */
export async function fetchLoginSettings(url: string): Promise<LoginSettings> {
  const document = await ask(url, '/.well-known/oauth-protected-resource');
  const { resource, authorization_servers: issuers, scopes_supported: scopes } = document;
  const { client_id: clientId, token, parameters, redirect_uri: redirectUri } = Object(document.countersign_login);
  const [issuer] = Array.isArray(issuers) ? issuers : [];
  if (![issuer, clientId, resource].every((value) => typeof value === 'string')) throw refusal(undefined, 200);
  // Section 3.3: otherwise one server could pass on another's document, and collect tokens that are meant for it.
  if (!URL.canParse(String(resource)) || normalUrl(String(resource)) !== url)
    throw new Error(`The server calls itself ${resource}. Use that URL, or set \`publicUrl\` in its config to ${url}.`);
  return {
    issuer,
    clientId,
    scopes: Array.isArray(scopes) ? scopes : ['openid'],
    use: token === 'id' ? 'id' : 'access',
    parameters: Object(parameters),
    redirectUri,
  };
}
