import { resolve } from 'node:path';
import { isMapping } from '../core/claims.js';
import { withTenant } from '../core/tenant.js';
import { inSection, SettingError } from '../settings/setting-error.js';
import { readText } from '../settings/text-file.js';
import { quote } from '../text/quote.js';
import { type IssuerConfig, isOpenToTampering } from './config.js';
import { type KeySet, readKeySet } from './key-set.js';

const TIMEOUT_MS = 5000;
const MAX_BYTES = 1024 * 1024;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** How an issuer's own documents are reached. */
export interface Route {
  readonly ca?: string | undefined;
  readonly bearer?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Read for each fetch, since Kubernetes replaces both files. Throws a `SettingError`. */
export function readRoute({ caFile, bearerFile }: IssuerConfig, baseDir: string): Route {
  const read = (key: string, file: string | undefined, shape: RegExp, fault: string): string | undefined =>
    inSection([key], () => {
      const text = file && readText(resolve(baseDir, file)).trim();
      if (text !== undefined && !shape.test(text)) throw new SettingError([], `${file} ${fault}`);
      return text;
    });
  return {
    ca: read('caFile', caFile, /-----BEGIN CERTIFICATE-----/, 'holds no certificate as PEM'),
    // Checked here, because fetch would quote a bad header in its error.
    bearer: read('bearerFile', bearerFile, /^[!-~]+$/, 'must hold one token and nothing else'),
  };
}

/** Node's own fetch takes no CA and heeds no proxy. undici is loaded only where one of them is needed. */
async function openDispatcher(url: URL, ca: string | undefined): Promise<import('undici').Dispatcher | undefined> {
  const httpsProxy = LOOPBACK.test(url.hostname) ? undefined : process.env.https_proxy || process.env.HTTPS_PROXY;
  if (url.protocol !== 'https:' || !(ca || httpsProxy)) return undefined;
  // Makes Node install its own agent first. Otherwise undici's would become the whole process's.
  new Headers();
  const { Agent, EnvHttpProxyAgent } = await import('undici');
  if (!httpsProxy) return new Agent({ connect: { ca } });
  try {
    const proxy = httpsProxy.includes('://') ? httpsProxy : `http://${httpsProxy}`;
    return new EnvHttpProxyAgent({ httpProxy: '', httpsProxy: proxy, connect: { ca }, requestTls: { ca } });
  } catch {
    // The value is not repeated, since it may hold a password.
    throw new Error('HTTPS_PROXY must be a URL, such as http://proxy.example.com:3128');
  }
}

async function readJson(response: Response): Promise<unknown> {
  if (response.status !== 200) {
    await response.body?.cancel();
    const isRedirect = response.status >= 300 && response.status < 400;
    throw new Error(`it answered ${response.status}${isRedirect ? ', and a redirect is not followed' : ''}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error('it sent more than 1 MiB');
    chunks.push(chunk);
  }
  try {
    return JSON.parse(new TextDecoder().decode(Buffer.concat(chunks)));
  } catch {
    throw new Error('its reply is not JSON');
  }
}

async function fetchJson(address: string, accept: string, { ca, bearer, signal }: Route): Promise<unknown> {
  const url = new URL(address);
  if (url.username || url.password) throw new Error(`The address on ${url.host} holds user info. Use bearerFile`);
  const dispatcher = await openDispatcher(url, ca);
  const stop = new AbortController();
  const abort = (): void => stop.abort(new Error(`no answer came within ${TIMEOUT_MS / 1000} seconds`));
  const timer = setTimeout(abort, TIMEOUT_MS);
  signal?.addEventListener('abort', abort);
  try {
    signal?.throwIfAborted();
    const send = dispatcher ? ((await import('undici')).fetch as typeof fetch) : fetch;
    const headers = { accept, ...(bearer && { authorization: `Bearer ${bearer}` }) };
    return await readJson(
      await send(url, { headers, redirect: 'manual', signal: stop.signal, dispatcher } as RequestInit),
    );
  } catch (cause) {
    throw new Error(`${url.origin}${url.pathname}`, { cause });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
    await dispatcher?.destroy();
  }
}

/** OpenID Connect Discovery 1.0, section 4. Entra serves the document for all tenants under `common`. */
export async function discover(issuer: string, route: Route): Promise<Readonly<Record<string, unknown>>> {
  const base = withTenant(issuer, 'common').replace(/\/$/, '');
  const document = await fetchJson(`${base}/.well-known/openid-configuration`, 'application/json', route);
  const stated = isMapping(document) ? document.issuer : undefined;
  if (isMapping(document) && stated === issuer) return document;
  throw new Error(`The discovery document names the issuer ${quote(String(stated))}, not ${quote(issuer)}`);
}

async function discoverKeys(issuer: string, route: Route): Promise<string> {
  const { jwks_uri: jwksUri } = await discover(issuer, route);
  const allowed = /^https:/i.test(issuer) ? /^https:/ : /^https?:/;
  if (typeof jwksUri !== 'string' || !allowed.test(jwksUri) || (route.bearer && isOpenToTampering(jwksUri)))
    throw new Error('The discovery document has no jwks_uri as secure as its issuer');
  return jwksUri;
}

/** Fetches an issuer's keys. The address comes from the config alone, never from a token. */
export async function fetchKeys(config: IssuerConfig, baseDir: string, signal?: AbortSignal): Promise<KeySet> {
  const route = { ...readRoute(config, baseDir), signal };
  const address = config.jwksUri ?? (await discoverKeys(config.issuer, route));
  // Kubernetes serves only the first type, and others only the second.
  return readKeySet(await fetchJson(address, 'application/jwk-set+json, application/json', route), config.algorithms);
}
