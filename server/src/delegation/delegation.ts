import type { AuditEntry, TokenReply } from '@countersign/shared';
import { expiredToken, invalidToken, type Jwt } from '../auth/jwt.js';
import type { Principal } from '../core/approver.js';
import { isMapping } from '../core/claims.js';
import { Refusal } from '../core/refusal.js';
import type { Caller, Pipeline } from '../pipeline/pipeline.js';
import type { DelegationConfig } from './config.js';
import { toDetails } from './grants.js';
import { type Fields, readWish, type Wish } from './request.js';
import { readToken, writeToken } from './token.js';

const DEFAULT_EXPIRES_IN = 900;
/** Common proxies refuse a header of over 8 KiB. */
const MAX_TOKEN_LENGTH = 8000;
const MAX_CLAIM_DEPTH = 100;

/** A principal from the host's own login may have no end. */
function endOf({ narrowed, claims: { exp } }: Principal): number {
  return narrowed?.expiresAt ?? (typeof exp === 'number' ? Math.floor(exp) : Number.POSITIVE_INFINITY);
}

/** A host's claims can hold a `Date` or a `Set`. The child would get another value, which a deny rule might miss. */
function survivesJson(value: unknown, depth = 0): boolean {
  if (depth > MAX_CLAIM_DEPTH) return false;
  if (Array.isArray(value)) return value.every((item) => item !== undefined && survivesJson(item, depth + 1));
  if (isMapping(value)) {
    const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(value));
    return isPlain && Object.values(value).every((item) => survivesJson(item, depth + 1));
  }
  return value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
}

/** Makes narrowed tokens, and reads them again. Without settings it refuses both. */
export class Delegation {
  /** @param issuers The trusted ones. A line of tokens ends when its issuer is taken off the list. */
  constructor(
    private readonly settings: DelegationConfig | undefined,
    private readonly issuers: readonly string[],
    private readonly now: () => number,
  ) {}

  /**
   * Gives part of the caller's rights to a new token, once the exchange is recorded. Rejects with a `Refusal`.
   * The caller must have passed the gate, which checks revocation.
   */
  async exchange(pipeline: Pipeline, caller: Caller, fields: Fields, via?: AuditEntry['via']): Promise<TokenReply> {
    const { settings } = this;
    if (!settings) {
      throw new Refusal(
        'not_found',
        "Narrowed tokens are off. The operator turns them on with `delegation.secret` in the server's config.",
      );
    }
    const work = ({ entry }: { entry: AuditEntry }): TokenReply => {
      entry.request = { operation: 'ExchangeToken', method: 'POST', url: '/v1/token' };
      const wish = readWish(fields);
      const { actor, grants } = wish;
      entry.request.query = { ...(actor !== undefined && { actor }), grants: JSON.stringify(grants) };
      const reply = this.#mint(settings, caller.principal, wish, entry.decisionId);
      entry.expiresAt = reply.expiresAt;
      return reply;
    };
    return pipeline.decide(caller, 'token', work, via);
  }

  /** The principal of a narrowed token. Throws a `Refusal`. */
  readonly open = (jwt: Jwt): Principal => {
    if (!this.settings) throw invalidToken('This is a narrowed token, and this server has them turned off.');
    const { principal, listed } = readToken(jwt, [this.settings.secret, ...this.settings.previousSecrets]);
    if (listed && !this.issuers.includes(principal.issuer))
      throw invalidToken("The issuer of the narrowed token's parent is no longer trusted.");
    if (this.now() >= principal.narrowed.expiresAt * 1000) throw expiredToken();
    return principal;
  };

  #mint({ secret, maxExpires, maxDepth }: DelegationConfig, parent: Principal, wish: Wish, id: string): TokenReply {
    const { issuer, subject, claims, tokenId, narrowed } = parent;
    const bounds = [...(narrowed?.bounds ?? []), wish.grants];
    if (bounds.length > maxDepth) {
      const times = maxDepth === 1 ? 'once' : `${maxDepth} times`;
      throw new Refusal('denied', `This token cannot be narrowed again: the server allows it ${times} in a line.`);
    }
    if (!survivesJson(claims)) {
      throw new Refusal(
        'invalid_request',
        `The caller's claims must be plain JSON values, at most ${MAX_CLAIM_DEPTH} levels deep, to go into a token.`,
      );
    }

    const second = Math.floor(this.now() / 1000);
    const expiresIn = Math.min(wish.expiresIn ?? DEFAULT_EXPIRES_IN, Math.floor(maxExpires), endOf(parent) - second);
    if (!(expiresIn >= 1)) throw expiredToken();
    const expiresAt = second + expiresIn;

    const ancestors = [...(narrowed?.ancestors ?? []), ...(tokenId === undefined ? [] : [tokenId])];
    const actor = wish.actor ?? parent.actor;
    const principal = {
      issuer,
      subject,
      tokenId: id,
      actor,
      claims,
      narrowed: { ancestors, bounds, expiresAt },
    };
    const token = writeToken({ principal, listed: this.issuers.includes(issuer) }, secret);
    if (token.length > MAX_TOKEN_LENGTH)
      throw new Refusal('too_large', "The grants and the caller's claims are too large to fit in a token.");
    return {
      access_token: token,
      issued_token_type: wish.tokenType,
      token_type: 'Bearer',
      expires_in: expiresIn,
      authorization_details: toDetails(wish.grants),
      expiresAt: new Date(expiresAt * 1000).toISOString(),
      decisionId: id,
    };
  }
}
