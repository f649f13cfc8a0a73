import onDemand from '#on-demand';
import type { SigV4Request } from './request.js';

const PLAIN_NAME = /^(?!x-amz-signature$)[\w.~-]+$/i;
const PLAIN_VALUE = /^[\w.~-]*$/;

/**
 * Encodes and sorts a query exactly as it is signed, without the `?`. `X-Amz-Signature` is never part of it.
 *
 * @example
 * encodeQuery({ prefix: 'a b/', acl: '' }); // 'acl=&prefix=a%20b%2F'
 */
export function encodeQuery(query: SigV4Request['query']): string {
  const [name, second] = Object.keys(query);
  if (name === undefined) return '';
  // A stamp alone is the commonest query, and needs neither sorting nor escapes.
  const value = query[name];
  if (second === undefined && typeof value === 'string' && PLAIN_NAME.test(name) && PLAIN_VALUE.test(value))
    return `${name}=${value}`;
  const { getCanonicalQuery } = onDemand.smithy();
  return getCanonicalQuery({ query } as Parameters<typeof getCanonicalQuery>[0]);
}
