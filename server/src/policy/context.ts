import { APP_ISSUER, LOCAL_ISSUER } from '../core/approver.js';
import type { ClaimTest } from '../core/claims.js';
import { withTenant } from '../core/tenant.js';

/** The names that the config defines, and that rules may use. */
export interface PolicyContext {
  /** As the config writes them, so one may hold `{tenantid}`. */
  readonly issuers: readonly string[];
  readonly targets: readonly string[];
  /** For each issuer that holds `{tenantid}`: the `iss` of each of its tenants. */
  readonly tenants?: ReadonlyMap<string, readonly string[]> | undefined;
  /** For each issuer: the top-level claims that its `require` tests. */
  readonly required?: ReadonlyMap<string, readonly string[]> | undefined;
  readonly slots?: readonly string[] | undefined;
  /** Whether the host has its own login. A command that reads only the config cannot know. */
  readonly ownLogin?: boolean | 'unknown' | undefined;
}

interface Names {
  readonly issuers: readonly {
    readonly issuer: string;
    readonly tenants?: readonly string[] | undefined;
    readonly require?: readonly ClaimTest[] | undefined;
  }[];
  readonly targets: object;
  readonly slots?: object;
}

export function policyContextOf(config: Names, more: Pick<PolicyContext, 'ownLogin'> = {}): PolicyContext {
  const tenants = new Map<string, string[]>();
  const required = new Map<string, string[]>();
  for (const { issuer, tenants: ids, require: tests } of config.issuers) {
    const filled = ids?.map((id) => withTenant(issuer, id));
    if (filled) tenants.set(issuer, filled);
    required.set(issuer, tests?.map(({ path }) => path[0]) ?? []);
  }
  const [targets, slots] = [Object.keys(config.targets), config.slots && Object.keys(config.slots)];
  return { issuers: config.issuers.map(({ issuer }) => issuer), targets, slots, tenants, required, ...more };
}

/** The issuers that a principal can have under one name of the config. */
export function issuersNamed(name: string, { tenants }: PolicyContext): readonly string[] {
  return tenants?.get(name) ?? [name];
}

/** The ways to sign in that the server is known to have. The tenants of one issuer count as one. */
export function signIns({ issuers, ownLogin }: PolicyContext): string[] {
  return [...new Set([...issuers, ...(ownLogin === true ? [APP_ISSUER] : [])])];
}

/** Every issuer that a principal can have. Empty if the config lists none: the host's login may then name any. */
export function possibleIssuers(context: PolicyContext): string[] {
  const { issuers, ownLogin } = context;
  if (issuers.length === 0) return [];
  const inProcess = ownLogin ? [APP_ISSUER, LOCAL_ISSUER] : [LOCAL_ISSUER];
  return [...new Set([...issuers.flatMap((name) => issuersNamed(name, context)), ...inProcess])];
}
