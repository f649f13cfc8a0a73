import { LRUCache } from 'lru-cache';
import type { Principal } from '../core/approver.js';
import type { Environment } from '../core/environment.js';
import { NARROWED_ISSUER } from '../core/narrowed.js';
import { inSection } from '../settings/setting-error.js';
import { CLAIM_CHECKS, principalOf } from './claim-checks.js';
import { type IssuerConfig, spellingsOf } from './config.js';
import { IssuerKeys } from './issuer-keys.js';
import { invalidToken, type Jwt, parseJwt, unverifiedIssuer } from './jwt.js';
import { unknownIssuerLogger } from './unknown-issuer.js';

/** A token is verified again after this long, so that one whose key was withdrawn stops working. */
const RECHECK_AFTER_MS = 60_000;

/** A token is filed under the end of its signature, since a map would read all of a longer key to hash it. */
const KEY_LENGTH = 24;

interface Issuer {
  readonly config: IssuerConfig;
  readonly keys: IssuerKeys;
}

interface Verified {
  readonly token: string;
  readonly principal: Principal;
  /** Milliseconds since 1970. A clock that is set back to before `from` does not make the entry last longer. */
  readonly from: number;
  readonly until: number;
}

/** Turns a bearer token into a principal, or throws a `Refusal`. */
export class Authenticator {
  readonly #issuers: readonly Issuer[];
  readonly #byName: ReadonlyMap<unknown, Issuer>;
  readonly #logUnknown: (iss: string) => void;
  readonly #verified = new LRUCache<string, Verified>({
    max: 20_000,
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: ({ token }) => token.length,
  });

  /** @param openNarrowed Verifies a token that this server made itself. */
  constructor(
    configs: readonly IssuerConfig[],
    private readonly environment: Environment,
    private readonly openNarrowed?: (jwt: Jwt) => Principal,
  ) {
    this.#issuers = configs.map((config, index) => ({
      config,
      keys: inSection(['issuers', index], () => new IssuerKeys(config, environment)),
    }));
    const names = this.#issuers.flatMap((issuer) => spellingsOf(issuer.config).map((iss) => [iss, issuer] as const));
    this.#byName = new Map(names);
    this.#logUnknown = unknownIssuerLogger(
      names.map(([iss]) => iss),
      environment,
    );
  }

  /** Fetches published keys ahead of the first token, and watches the key files. */
  start(): void {
    for (const { keys } of this.#issuers) keys.start(() => this.#verified.clear());
  }

  close(): void {
    for (const { keys } of this.#issuers) keys.close();
  }

  /** Whether the token claims to be a narrowed one, or from an issuer of the config. It verifies nothing. */
  recognises(token: string): boolean {
    if (this.#recall(token)) return true;
    const iss = unverifiedIssuer(token);
    return iss === NARROWED_ISSUER || this.#byName.has(iss);
  }

  /** Returns a promise only where the issuer's keys have to be fetched first. */
  authenticate(token: string): Principal | Promise<Principal> {
    const known = this.#recall(token);
    const now = this.environment.now();
    if (known && known.from <= now && now < known.until) return known.principal;

    const jwt = parseJwt(token);
    // Unverified, this claim only chooses whose key must have signed.
    const { iss } = jwt.claims;
    if (iss === NARROWED_ISSUER && this.openNarrowed) {
      const principal = this.openNarrowed(jwt);
      return this.#remember(token, principal, principal.narrowed?.expiresAt ?? 0);
    }
    const issuer = this.#byName.get(iss);
    if (!issuer) {
      if (typeof iss !== 'string') throw invalidToken('The token names no issuer: it needs an "iss" claim.');
      this.#logUnknown(iss);
      throw invalidToken(
        'The token\'s issuer is not one that this server trusts. Its "iss" must match the config exactly.',
      );
    }
    const checking = issuer.keys.checkSignature(jwt);
    return checking ? checking.then(() => this.#accept(token, jwt, issuer)) : this.#accept(token, jwt, issuer);
  }

  #accept(token: string, jwt: Jwt, { config }: Issuer): Principal {
    const second = Math.floor(this.environment.now() / 1000);
    for (const check of CLAIM_CHECKS) {
      const refusal = check(jwt, config, second);
      if (refusal) throw refusal;
    }
    return this.#remember(token, principalOf(jwt, config), Number(jwt.claims.exp) + (config.clockTolerance ?? 0));
  }

  #recall(token: string): Verified | undefined {
    const known = this.#verified.get(token.slice(-KEY_LENGTH));
    return known?.token === token ? known : undefined;
  }

  #remember(token: string, principal: Principal, end: number): Principal {
    const from = this.environment.now();
    const until = Math.min(end * 1000, from + RECHECK_AFTER_MS);
    this.#verified.set(token.slice(-KEY_LENGTH), { token, principal, from, until });
    return principal;
  }
}
