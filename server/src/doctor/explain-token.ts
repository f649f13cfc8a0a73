import { CLAIM_CHECKS, principalOf } from '../auth/claim-checks.js';
import { type IssuerConfig, issuerNames, spellingsOf } from '../auth/config.js';
import { IssuerKeys } from '../auth/issuer-keys.js';
import { type Jwt, parseJwt } from '../auth/jwt.js';
import { nearestIssuer } from '../auth/unknown-issuer.js';
import type { Principal } from '../core/approver.js';
import { isMapping } from '../core/claims.js';
import type { Environment } from '../core/environment.js';
import { describeCause } from '../core/log.js';
import { NARROWED_ISSUER } from '../core/narrowed.js';
import { withTenant } from '../core/tenant.js';
import { quote } from '../text/quote.js';
import { type Finding, findingsOf } from './finding.js';
import { suggestIssuer } from './suggest-issuer.js';

export interface TokenExplanation {
  readonly findings: Finding[];
  /** An `issuers` section, as YAML, that would accept a token which the config refuses. */
  readonly config?: string | undefined;
}

export interface TokenSetting {
  readonly issuers: readonly IssuerConfig[];
  /** `Delegation.open`. */
  readonly openNarrowed: (jwt: Jwt) => Principal;
}

const { ok, warn, fail } = findingsOf('token');

function accepted({ issuer, subject, tokenId, actor }: Principal): Finding {
  const acting = actor === undefined ? '' : `, with the actor ${quote(actor)}`;
  return ok(
    `It is accepted as ${quote(subject)} of ${quote(issuer)}${acting}. Its id is ${quote(tokenId ?? '')}. Revocations are not checked here.`,
  );
}

function claimFindings({ claims }: Pick<Jwt, 'claims'>): Finding[] {
  const { ok, warn } = findingsOf('claims');
  const findings = Object.entries(claims).map(([name, value]) => ok(`${name}: ${JSON.stringify(value)}`));
  if (claims.hasgroups !== undefined || (isMapping(claims._claim_names) && 'groups' in claims._claim_names))
    findings.push(warn('The user has too many groups, so the issuer left them out. Write rules on app roles instead.'));
  return findings;
}

/** The entry that this `iss` belongs to, also where only its tenant is not listed. */
function entryFor({ iss, tid }: Jwt['claims'], issuers: readonly IssuerConfig[]): IssuerConfig | undefined {
  return (
    issuers.find((config) => spellingsOf(config).includes(iss as string)) ??
    issuers.find(({ issuer }) => typeof tid === 'string' && withTenant(issuer, tid) === iss)
  );
}

async function signatureFault(jwt: Jwt, config: IssuerConfig, environment: Environment): Promise<string | undefined> {
  try {
    await new IssuerKeys(config, environment).checkSignature(jwt);
    return undefined;
  } catch (error) {
    return describeCause(error);
  }
}

/** What is wrong with the token whatever the config says. */
function lastingFaults(jwt: Jwt, now: number): string[] {
  const lenient = { issuer: '', anyAudience: true, proxyChecksBinding: true };
  const withSubject = { ...jwt, claims: { ...jwt.claims, sub: 'any' } };
  return CLAIM_CHECKS.flatMap((check) => check(withSubject, lenient, now)?.message ?? []);
}

async function explainJwt(
  jwt: Jwt,
  issuers: readonly IssuerConfig[],
  environment: Environment,
): Promise<TokenExplanation> {
  const { iss } = jwt.claims;
  if (typeof iss !== 'string') return { findings: [fail('It has no "iss" claim. Have its issuer add one.')] };
  const now = Math.floor(environment.now() / 1000);
  const known = entryFor(jwt.claims, issuers);
  const check = 'Add it only if you trust that issuer, then run this again.';
  if (!known) {
    // Nothing is fetched: only the config may name an address.
    const near = nearestIssuer(iss, issuerNames(issuers));
    const findings = [
      fail(`Its issuer ${quote(iss)} is not in the config.${near ? ` The nearest is ${quote(near)}.` : ''}`),
      ...lastingFaults(jwt, now).map(fail),
      warn(`Its signature was not checked. ${check}`),
    ];
    return { findings, config: suggestIssuer(jwt, undefined) };
  }

  const signature = await signatureFault(jwt, known, environment);
  const fixable = [
    ...(spellingsOf(known).includes(iss) ? [] : ['Its tenant is not among the `tenants` of its issuer.']),
    ...CLAIM_CHECKS.flatMap((each) => each(jwt, known, now)?.message ?? []),
  ];
  const faults = signature === undefined ? fixable : [signature, ...fixable];
  if (faults.length === 0) return { findings: [accepted(principalOf(jwt, known))] };
  const lasting = lastingFaults(jwt, now);
  const helps =
    signature === undefined
      ? fixable.some((fault) => !lasting.includes(fault))
      : /algorithm(,| is [A-Z])/.test(signature);
  return { findings: faults.map(fail), config: helps ? suggestIssuer(jwt, known) : undefined };
}

/** Says all that the server would have against a token, and shows its claims. The signature is never repeated. */
export async function explainToken(
  text: string,
  { issuers, openNarrowed }: TokenSetting,
  environment: Environment,
): Promise<TokenExplanation> {
  try {
    const jwt = parseJwt(text.trim().replace(/^(authorization:\s*)?bearer\s+/i, ''));
    if (jwt.claims.iss === NARROWED_ISSUER) {
      const principal = openNarrowed(jwt);
      const bounds =
        principal.narrowed?.bounds.map((grants) => ok(`It is narrowed to ${JSON.stringify(grants)}.`)) ?? [];
      return { findings: [accepted(principal), ...bounds, ...claimFindings(principal)] };
    }
    const { findings, config } = await explainJwt(jwt, issuers, environment);
    return { findings: [...findings, ...claimFindings(jwt)], config };
  } catch (error) {
    return { findings: [fail(describeCause(error))] };
  }
}
