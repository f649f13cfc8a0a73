import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { posix } from 'node:path';
import { encodeComponent, encodeKey } from '@countersign/shared';
import { type Authorization, readAuthorization } from './authorization.js';
import type { ToolRequest } from './read-request.js';
import { ToolError } from './tool-error.js';

/** Throw-away keys. They open the proxy, and nothing else. */
export interface ProxyKeys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  /** How errors name the keys, where they are no secret. */
  readonly hint?: string;
}

const OWN_KEYS = 'the keys that the proxy was started with';

/** Checks the next signature of an aws-chunked body. Each covers the one before, starting from the request's. */
export type VerifyLink = (kind: 'chunk' | 'trailer', sha256: string, signature: string | undefined) => void;

const ALGORITHM = 'AWS4-HMAC-SHA256';
const WINDOW_MS = 15 * 60_000;
const EMPTY_SHA256 = createHash('sha256').digest('hex');

/** Checks all of a signature that can be checked without the body's hash. */
export function checkAuthorization({ headers }: ToolRequest, keys: ProxyKeys, now: number): Authorization {
  if (headers.authorization === undefined) {
    throw new ToolError(
      'AccessDenied',
      `The request has no Authorization header. Give the tool ${keys.hint ?? OWN_KEYS}. For a URL, use csign presign.`,
    );
  }
  const authorization = readAuthorization(headers.authorization);
  if (!authorization) throw new ToolError('AuthorizationHeaderMalformed', 'Only Signature Version 4 is accepted.');
  if (!same(authorization.accessKeyId, keys.accessKeyId)) {
    throw new ToolError('InvalidAccessKeyId', `The access key is not known here. Use ${keys.hint ?? OWN_KEYS}.`);
  }
  checkDate(headers['x-amz-date'], authorization.scope, now);
  const signed = new Set(authorization.signedNames);
  // Each mention would copy the header once more into the text to hash, so one request could stall all the others.
  if (signed.size < authorization.signedNames.length) {
    throw new ToolError('AuthorizationHeaderMalformed', 'SignedHeaders names a header twice.');
  }
  const unsigned = Object.keys(headers).find((name) => /^(host$|x-amz-)/.test(name) && !signed.has(name));
  if (unsigned) throw new ToolError('AccessDenied', `The header ${unsigned} is not signed.`);
  return authorization;
}

/** Throws unless the tool signed this very request, and this hash of its body, with the proxy's keys. */
export function verifySignature(
  request: ToolRequest,
  authorization: Authorization,
  keys: ProxyKeys,
  payloadHash: string,
): VerifyLink {
  const { scope, signature } = authorization;
  const date = request.headers['x-amz-date'];
  let key: Buffer = Buffer.from(`AWS4${keys.secretAccessKey}`);
  for (const part of scope.split('/')) key = createHmac('sha256', key).update(part).digest();
  let previous = '';
  const check = (what: string, given: string | undefined, algorithm: string, ...lines: string[]) => {
    previous = createHmac('sha256', key)
      .update([algorithm, date, scope, ...lines].join('\n'))
      .digest('hex');
    if (!same(given ?? '', previous)) {
      throw new ToolError(
        'SignatureDoesNotMatch',
        `The ${what} was changed, or not signed with ${keys.hint ?? OWN_KEYS}.`,
      );
    }
  };

  // Node reads each byte of a header as one character.
  const digest = createHash('sha256')
    .update(canonicalRequest(request, authorization, payloadHash), 'latin1')
    .digest('hex');
  check('request', signature, ALGORITHM, digest);
  return (kind, sha256, given) =>
    kind === 'chunk'
      ? check(kind, given, `${ALGORITHM}-PAYLOAD`, previous, EMPTY_SHA256, sha256)
      : check(kind, given, `${ALGORITHM}-TRAILER`, previous, sha256);
}

function checkDate(date: string | undefined, scope: string, now: number): void {
  const iso = date?.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ)$/, '$1-$2-$3:$4:$5');
  if (!date || iso === date || !date.startsWith(scope.slice(0, 8))) {
    throw new ToolError(
      'AccessDenied',
      'The header x-amz-date is missing, malformed or not of the day that was signed.',
    );
  }
  if (!(Math.abs(Date.parse(iso ?? '') - now) <= WINDOW_MS)) {
    throw new ToolError('RequestTimeTooSkewed', "The request's date is more than 15 minutes from the clock here.");
  }
}

/** S3 signs the path as it is. Other services drop its dots and empty segments, and encode it a second time. */
function canonicalPath({ path, rawPath }: ToolRequest, service: string): string {
  return encodeKey(service.startsWith('s3') ? path : posix.normalize(rawPath));
}

function canonicalRequest(
  request: ToolRequest,
  { service, signedNames: names }: Authorization,
  payloadHash: string,
): string {
  const { method, query, headers } = request;
  const pairs = Object.entries(query)
    .map(([name, value]) => [encodeComponent(name), encodeComponent(value)] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const values = new Map(Object.entries(headers));
  return [
    method,
    canonicalPath(request, service),
    pairs.map((pair) => pair.join('=')).join('&'),
    ...names.map((name) => `${name}:${values.get(name)?.replace(/[ \t]+/g, ' ') ?? ''}`),
    '',
    names.join(';'),
    payloadHash,
  ].join('\n');
}

/** Takes the same time wherever the two differ. Hashing first hides their lengths too. */
function same(given: string, expected: string): boolean {
  return timingSafeEqual(createHash('sha256').update(given).digest(), createHash('sha256').update(expected).digest());
}
