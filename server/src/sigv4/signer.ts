import { createHmac } from 'node:crypto';
import { Canonicalizer } from './canonical-request.js';
import { hmacSigner } from './hmac.js';
import type { AwsCredentials, SigV4Request } from './request.js';
import { sha256Hex } from './sha256.js';

export interface SigV4Options {
  readonly service: string;
  readonly region: string;
  /** Whether the service removes dot segments from a path and encodes it a second time. All do but S3. */
  readonly normalizePath: boolean;
}

/** What one set of credentials signs with on one day. */
interface DayKey {
  readonly sign: (text: string) => string;
  readonly scope: string;
  /** The access key id and the scope. */
  readonly credential: string;
}

const ALGORITHM = 'AWS4-HMAC-SHA256';
const DAY = 86_400;
// A cache window may have started up to a week ago, so several days are in use at once.
const MAX_DAYS = 8;

/**
 * AWS Signature Version 4 with the library's canonical form and Node's hashes. Unlike the library's own signer it
 * is synchronous, signs every header that it is given, and moves none into the query. Times are seconds since 1970.
 *
 * @example
 * const signer = new SigV4({ service: 's3', region: 'us-east-1', normalizePath: false });
 * const { headers } = signer.sign(
 *   { method: 'GET', path: '/b/k', query: {}, headers: { host }, payloadHash: 'UNSIGNED-PAYLOAD' },
 *   credentials,
 *   Math.floor(Date.now() / 1000),
 * );
 */
export class SigV4 {
  readonly #options: SigV4Options;
  readonly #canonical: Canonicalizer;
  readonly #keys = new WeakMap<AwsCredentials, Map<number, DayKey>>();
  #last = { signedAt: Number.NaN, timestamp: '' };

  constructor(options: SigV4Options) {
    this.#options = options;
    this.#canonical = new Canonicalizer(options.normalizePath);
  }

  /** Returns only the headers to add: `authorization`, `x-amz-date` and, with a session, `x-amz-security-token`. */
  sign(
    request: SigV4Request,
    credentials: AwsCredentials,
    signedAt: number,
  ): { headers: Record<string, string>; signature: string } {
    const day = this.#dayKey(credentials, signedAt);
    const headers: Record<string, string> = { 'x-amz-date': this.#timestamp(signedAt) };
    if (credentials.sessionToken) headers['x-amz-security-token'] = credentials.sessionToken;

    const signed = this.#canonical.headers(Object.assign({}, request.headers, headers), request.absentHeaders);
    const signature = this.#signRequest(this.#canonical.request(request, request.query, signed).text, day, signedAt);
    headers.authorization = `${ALGORITHM} Credential=${day.credential}, SignedHeaders=${signed.list}, Signature=${signature}`;
    return { headers, signature };
  }

  /** Returns the whole encoded query, the request's own keys included, without the `?`. */
  presign(
    request: SigV4Request,
    credentials: AwsCredentials,
    signedAt: number,
    expiresIn: number,
  ): { query: string; signature: string } {
    const day = this.#dayKey(credentials, signedAt);
    const signed = this.#canonical.headers(request.headers, request.absentHeaders);
    const query: Record<string, string | string[]> = {
      ...request.query,
      'X-Amz-Algorithm': ALGORITHM,
      'X-Amz-Credential': day.credential,
      'X-Amz-Date': this.#timestamp(signedAt),
      'X-Amz-Expires': String(expiresIn),
      'X-Amz-SignedHeaders': signed.list,
    };
    if (credentials.sessionToken) query['X-Amz-Security-Token'] = credentials.sessionToken;

    const canonical = this.#canonical.request(request, query, signed);
    const signature = this.#signRequest(canonical.text, day, signedAt);
    return { query: `${canonical.query}&X-Amz-Signature=${signature}`, signature };
  }

  /** The fields that a form upload carries, and that its policy must name. */
  postFields(credentials: AwsCredentials, signedAt: number): Record<string, string> {
    return {
      'x-amz-algorithm': ALGORITHM,
      'x-amz-credential': this.#dayKey(credentials, signedAt).credential,
      'x-amz-date': this.#timestamp(signedAt),
      ...(credentials.sessionToken ? { 'x-amz-security-token': credentials.sessionToken } : {}),
    };
  }

  /** Signs a form upload's base64 policy. The server must have written `text` itself. */
  signString(text: string, credentials: AwsCredentials, signedAt: number): string {
    return this.#dayKey(credentials, signedAt).sign(text);
  }

  #signRequest(canonicalRequest: string, { sign, scope }: DayKey, signedAt: number): string {
    const text = `${ALGORITHM}\n${this.#timestamp(signedAt)}\n${scope}\n${sha256Hex(canonicalRequest)}`;
    return sign(text);
  }

  #timestamp(signedAt: number): string {
    if (this.#last.signedAt !== signedAt) {
      this.#last = { signedAt, timestamp: new Date(signedAt * 1000).toISOString().replace(/[-:]|\.\d+/g, '') };
    }
    return this.#last.timestamp;
  }

  #dayKey(credentials: AwsCredentials, signedAt: number): DayKey {
    const day = Math.floor(signedAt / DAY);
    const days = this.#keys.get(credentials) ?? new Map<number, DayKey>();
    const known = days.get(day);
    if (known !== undefined) return known;

    const { region, service } = this.#options;
    const date = this.#timestamp(signedAt).slice(0, 8);
    let bytes = Buffer.from(`AWS4${credentials.secretAccessKey}`);
    const parts = [date, region, service, 'aws4_request'];
    for (const part of parts) bytes = createHmac('sha256', bytes).update(part).digest();
    const scope = parts.join('/');
    const derived = { sign: hmacSigner(bytes), scope, credential: `${credentials.accessKeyId}/${scope}` };
    if (days.size >= MAX_DAYS) days.delete(Math.min(...days.keys()));
    this.#keys.set(credentials, days.set(day, derived));
    return derived;
  }
}
