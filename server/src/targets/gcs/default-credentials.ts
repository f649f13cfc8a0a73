import type { GoogleAuth } from 'google-auth-library';
import { LRUCache } from 'lru-cache';
import { ConcurrencyLimit } from '../../core/concurrency-limit.js';
import { within } from '../../core/deadline.js';
import { Refusal } from '../../core/refusal.js';
import { CredentialFailure } from '../../credentials/failure.js';
import { type GcsConfig, withScheme } from './config.js';
import type { AccountSource, Signatory } from './service-account.js';

/** Google rotates the key behind signBlob, and promises only this many seconds of each signature. */
const MAX_LIFETIME = 12 * 3600;
/** Milliseconds. */
const TIMEOUT = 10_000;

const NO_CREDENTIALS =
  "Google's default credentials could not be loaded. Run on Google Cloud, set GOOGLE_APPLICATION_CREDENTIALS, or give serviceAccountFile.";
const NO_ACCOUNT = 'The default credentials name no service account. Name the one to sign with as "signAs".';

/** The library's errors hold whole requests, tokens included. Only their status is kept. */
function describeRefusal(error: unknown, email: string): string {
  const { status, code } = error as { status?: unknown; code?: unknown };
  const start = `IAM did not sign for ${email}`;
  if (status === 403 || status === 404) {
    return `${start} (HTTP ${status}). Enable the IAM Service Account Credentials API, and give the server roles/iam.serviceAccountTokenCreator on that account.`;
  }
  if (status === 400 || status === 401) return `${start} (HTTP ${status}). Check the server's own credentials.`;
  if (typeof status === 'number') return `${start} (HTTP ${status}).`;
  return `${start}: no usable answer came (${typeof code === 'string' ? code.slice(0, 40) : 'no code'}).`;
}

/** Gives up after `TIMEOUT`, which the library's retries would outlast. */
async function attempt<T>(work: (signal: AbortSignal) => Promise<T>, describe: (error: unknown) => string): Promise<T> {
  const finished = new AbortController();
  try {
    return await within(TIMEOUT, work(finished.signal), () => ({ code: 'timeout' }));
  } catch (error) {
    const cause = error instanceof CredentialFailure ? error : new CredentialFailure(describe(error));
    throw new Refusal('credentials_unavailable', "The server's credentials cannot sign at the moment.", {
      retryAfter: 1,
      cause,
    });
  } finally {
    finished.abort();
  }
}

function signerOf(
  auth: GoogleAuth,
  email: string,
  { signAs, iamEndpoint }: GcsConfig,
): (text: string) => Promise<string> {
  const origin = iamEndpoint === undefined ? undefined : new URL(withScheme(iamEndpoint)).origin;
  const accounts = '/v1/projects/-/serviceAccounts/';
  if (signAs === undefined) return (text) => auth.sign(text, origin && origin + accounts);
  // `auth.sign` can sign only as the credentials' own account.
  return async (text) => {
    const { data } = await auth.request<{ signedBlob: string }>({
      method: 'POST',
      url: `${origin ?? `https://iamcredentials.${await auth.getUniverseDomain()}`}${accounts}${email}:signBlob`,
      data: { payload: Buffer.from(text).toString('base64') },
      retryConfig: { httpMethodsToRetry: ['POST'] },
    });
    return data.signedBlob;
  };
}

async function open(config: GcsConfig): Promise<Signatory> {
  const { GoogleAuth } = await import('google-auth-library');
  const auth = new GoogleAuth({
    scopes: 'https://www.googleapis.com/auth/cloud-platform',
    // No call here needs a project. Without one, the library would run gcloud and ask the metadata server for it.
    projectId: '-',
    clientOptions: { transporterOptions: { timeout: TIMEOUT } },
  });
  await auth.getClient();
  const email = config.signAs ?? (await auth.getCredentials().catch(() => undefined))?.client_email;
  if (!email) throw new CredentialFailure(NO_ACCOUNT);

  const sign = signerOf(auth, email, config);
  const calls = new ConcurrencyLimit(32, 1000);
  // The requests of a cache window sign the same text, and each call counts against a quota.
  const signatures = new LRUCache<string, Buffer>({
    max: 1000,
    ignoreFetchAbort: true,
    fetchMethod(text) {
      return attempt(
        async (signal) => Buffer.from(await calls.run(signal, () => sign(text)), 'base64'),
        (error) => describeRefusal(error, email),
      );
    },
  });
  return { email, signText: (text) => signatures.forceFetch(text) };
}

/** Signs through IAM's signBlob, so that the server holds no key. Google's library is loaded at the first use. */
export function defaultCredentials(config: GcsConfig): AccountSource {
  let opening: ReturnType<AccountSource['get']> | undefined;
  return {
    universe: 'googleapis.com',
    maxLifetime: MAX_LIFETIME,
    get() {
      opening ??= attempt(
        () => open(config),
        () => NO_CREDENTIALS,
      ).catch((error: unknown) => {
        opening = undefined;
        throw error;
      });
      return opening;
    },
  };
}
