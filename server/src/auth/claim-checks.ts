import { hash } from 'node:crypto';
import type { Principal } from '../core/approver.js';
import { ClaimReader, claimText, formatClaimPath, isMapping } from '../core/claims.js';
import type { Refusal } from '../core/refusal.js';
import { withTenant } from '../core/tenant.js';
import type { IssuerConfig } from './config.js';
import { type Claims, expiredToken, invalidToken, type Jwt } from './jwt.js';

/** An issuer's clock is often a little ahead, and a token is used the moment that it is made. */
const DEFAULT_NBF_LEEWAY = 60;
/** As seconds this is 30,000 years away, and as milliseconds it was in 2001. */
const MILLISECONDS_FROM = 1e12;
const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';
/** OpenID back-channel logout, and the security events of RFC 8417. */
const EVENT_TYPE = /^(application\/)?(logout|secevent)\+jwt$/i;

/** @param now Whole seconds since 1970. */
type Check = (jwt: Jwt, config: IssuerConfig, now: number) => Refusal | undefined;

const own = (claims: Claims, name: string): unknown => (Object.hasOwn(claims, name) ? claims[name] : undefined);
const missing = (name: string): Refusal => invalidToken(`The token has no "${name}" claim, which is required.`);
const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';

const purpose: Check = ({ header: { typ }, claims: { events } }) =>
  (typeof typ === 'string' && EVENT_TYPE.test(typ)) || (isMapping(events) && LOGOUT_EVENT in events)
    ? invalidToken('This is a logout token or another notice of an event. Send an access token or an ID token.')
    : undefined;

const tenant: Check = ({ claims: { iss, tid } }, { issuer, tenants }) =>
  tenants && !(isText(tid) && withTenant(issuer, tid) === iss)
    ? invalidToken('The token\'s "tid" claim is not the tenant that its "iss" names.')
    : undefined;

const audience: Check = ({ claims }, { audience: wanted, audienceClaim = 'aud', anyAudience }) => {
  if (anyAudience) return undefined;
  const given = own(claims, audienceClaim);
  if (given === undefined) return missing(audienceClaim);
  const isWanted = (item: unknown): boolean =>
    typeof wanted === 'string' ? item === wanted : wanted?.includes(item as string) === true;
  if (Array.isArray(given) ? given.some(isWanted) : isWanted(given)) return undefined;
  return invalidToken(`The token is for another audience: see its "${audienceClaim}" claim.`);
};

const binding: Check = ({ claims }, { proxyChecksBinding }) =>
  claims.cnf === undefined || claims.cnf === null || proxyChecksBinding
    ? undefined
    : invalidToken('The token is bound to a key ("cnf"), which this server cannot check. Send a plain bearer token.');

const required: Check = ({ claims }, { require: tests }) => {
  if (!tests) return undefined;
  const reader = new ClaimReader(claims);
  const failed = tests.find((test) => reader.holds(test) !== true);
  return failed && invalidToken(`The token's ${formatClaimPath(failed.path)} is not what this server requires.`);
};

function subjectOf(claims: Claims, { subjectClaim = 'sub' }: IssuerConfig): string | undefined {
  for (const name of typeof subjectClaim === 'string' ? [subjectClaim] : subjectClaim) {
    const value = own(claims, name);
    // `sub` is text by its standard. Other claims often hold an id as a number.
    const text = name !== 'sub' && typeof value === 'number' ? claimText(value) : value;
    if (isText(text)) return text;
  }
  return undefined;
}

const subject: Check = ({ claims }, config) => {
  if (subjectOf(claims, config) !== undefined) return undefined;
  const names = [config.subjectClaim ?? 'sub'].flat().join('" or "');
  return invalidToken(`The token needs a "${names}" claim that is text: the audit log names callers by it.`);
};

const time: Check = ({ claims }, { clockTolerance }, now) => {
  const malformed = ['exp', 'nbf', 'iat'].find((name) => name in claims && typeof claims[name] !== 'number');
  if (malformed) return invalidToken(`The token's "${malformed}" claim is malformed. It must be a number.`);
  const { exp, nbf = now } = claims as { exp?: number; nbf?: number };
  if (exp === undefined) return missing('exp');
  if (exp >= MILLISECONDS_FROM)
    return invalidToken('The token\'s "exp" claim is in milliseconds, so it would never expire. Write it in seconds.');
  if (nbf > now + (clockTolerance ?? DEFAULT_NBF_LEEWAY))
    return invalidToken(`The token is not valid yet, for ${Math.ceil(nbf - now)} more seconds. Check both clocks.`);
  return exp <= now - (clockTolerance ?? 0) ? expiredToken() : undefined;
};

/** What a token with a right signature must still pass. Expiry is last: a new token would fix none of the others. */
export const CLAIM_CHECKS: readonly Check[] = [purpose, tenant, audience, binding, required, subject, time];

/**
 * Without an id of its own, a token is named by a digest of what was signed. The signature is left out, since anyone
 * can turn an ECDSA signature into a second one that is valid too.
 */
function tokenIdOf({ claims: { jti, uti }, signed }: Jwt): string {
  if (isText(jti) || typeof jti === 'number') return String(jti);
  return isText(uti) ? uti : `sha256:${hash('sha256', signed).slice(0, 32)}`;
}

/** RFC 8693, section 4.1. Some issuers name only the acting client. */
function actorOf({ act }: Claims): string | undefined {
  return isMapping(act) ? [act.sub, act.client_id].find(isText) : undefined;
}

/** For a token that passed every check. */
export function principalOf(jwt: Jwt, config: IssuerConfig): Principal {
  const { claims } = jwt;
  return {
    issuer: config.tenants ? String(claims.iss) : config.issuer,
    subject: subjectOf(claims, config) ?? '',
    tokenId: tokenIdOf(jwt),
    actor: actorOf(claims),
    claims,
  };
}
