import onDemand from '#on-demand';
import type { Payload } from './payload.js';

/** The server writes these itself. A caller's would steer the signature. */
const OWN: ReadonlySet<string> = new Set(['authorization', 'date', 'host', 'x-amz-date', 'x-amz-security-token']);

/** Beside the library's list: clients and proxies rewrite these on the way, which would break a signature. */
const REWRITTEN = /^(?:proxy-|sec-|amz-sdk-|x-forwarded-|(?:accept-encoding|cookie|origin|via)$)/;

function isUnsigned(name: string): boolean {
  // Rules may fix cache-control, so it has to be seen.
  return (
    name !== 'cache-control' &&
    (Object.hasOwn(onDemand.smithy().ALWAYS_UNSIGNABLE_HEADERS, name) || REWRITTEN.test(name))
  );
}

/** Picks the caller's headers that are signed. The others reach neither the policy nor the reply. */
export function pickSignedHeaders(
  given: Readonly<Record<string, string>>,
  payload: Payload,
  withHash: boolean,
): Record<string, string> {
  const headers: Record<string, string> = Object.create(null);
  for (const [name, value] of Object.entries(given)) {
    if (OWN.has(name) || isUnsigned(name)) continue;
    // fetch drops a length of 0 from a GET or DELETE, and the hash already fixes the body.
    if (name === 'content-length' && payload.bytes === 0) continue;
    // SigV4 signs a run of spaces as one, so that is the value for a rule to see.
    headers[name] = value.replace(/ {2,}/g, ' ');
  }
  if (withHash || 'x-amz-content-sha256' in headers) headers['x-amz-content-sha256'] = payload.hash;
  return headers;
}
