import { stringify } from 'yaml';
import { isAlgorithm } from '../auth/algorithms.js';
import type { IssuerConfig } from '../auth/config.js';
import type { Claims, Jwt } from '../auth/jwt.js';
import { ClaimReader, type ClaimTest } from '../core/claims.js';
import { TENANT } from '../core/tenant.js';

type Settings = Record<string, unknown>;

/** In the order of how well each names the service that a token is for. */
const AUDIENCE_CLAIMS = ['aud', 'client_id', 'azp', 'cid', 'appid'];
const SUBJECT_CLAIMS = ['sub', 'oid', 'uid', 'user_id', 'common_name', 'client_id', 'username', 'email'];

const firstText = (value: unknown): string | undefined =>
  [value].flat().find((item): item is string => typeof item === 'string' && item !== '');

function audienceFor(claims: Claims, known: IssuerConfig | undefined): Settings {
  if (known?.anyAudience) return {};
  const listed = [known?.audience ?? []].flat();
  const holdsListed = (name: string): boolean => [claims[name]].flat().some((item) => listed.includes(item as string));
  const names = [known?.audienceClaim ?? 'aud', ...AUDIENCE_CLAIMS];
  // Keycloak gives every token of a realm the audience "account".
  const name =
    names.find(holdsListed) ?? names.find((each) => ![undefined, 'account'].includes(firstText(claims[each])));
  if (name === undefined) return { audience: undefined, audienceClaim: undefined, anyAudience: true };
  const kept = name === names[0] || holdsListed(name) ? listed : [];
  const audience = holdsListed(name) ? kept : [...kept, firstText(claims[name])];
  return { audience: audience.length === 1 ? audience[0] : audience, audienceClaim: name === 'aud' ? undefined : name };
}

function subjectFor(claims: Claims, known: IssuerConfig | undefined): Settings {
  const names = [known?.subjectClaim ?? 'sub'].flat();
  const has = (name: string): boolean => typeof claims[name] === 'string' && claims[name] !== '';
  const other = SUBJECT_CLAIMS.find(has);
  return names.some(has) || other === undefined ? {} : { subjectClaim: [...names, other] };
}

/** The tests that the token passes, as they are written. */
function requireFor(claims: Claims, tests: readonly ClaimTest[] = []): Settings | undefined {
  const reader = new ClaimReader(claims);
  const written: Settings = {};
  for (const { path, values } of tests.filter((test) => reader.holds(test) === true)) {
    const parent = path.slice(0, -1).reduce<Settings>((above, name) => {
      if (!Object.hasOwn(above, name)) above[name] = {};
      return above[name] as Settings;
    }, written);
    parent[path.at(-1) ?? ''] = values.size === 1 ? [...values][0] : [...values];
  }
  return Object.keys(written).length > 0 ? written : undefined;
}

function keysFor({ header: { alg }, claims: { iss } }: Jwt, known: IssuerConfig | undefined): Settings {
  const isShared = alg.startsWith('HS');
  // The real secret is never printed.
  const secret = isShared || known?.secret ? `\${env:ISSUER_SECRET}` : undefined;
  if (!known && !isShared && /^https?:\/\//.test(String(iss))) return {};
  const publicKeyFile = known || isShared ? known?.publicKeyFile : 'issuer.pub.pem';
  const isBare = isShared || publicKeyFile !== undefined;
  const before = known?.algorithms ?? (isBare && /^(HS|RS|PS)/.test(alg) ? [isShared ? 'HS256' : 'RS256'] : undefined);
  const algorithms = before && isAlgorithm(alg) && !before.includes(alg) ? [...before, alg] : known?.algorithms;
  return { secret, publicKeyFile, algorithms };
}

/** An entry of `issuers` that accepts this token: the known one with the fewest changes, or else a new one. */
export function suggestIssuer(jwt: Jwt, known: IssuerConfig | undefined): string | undefined {
  const { claims } = jwt;
  const { iss, tid, cnf } = claims;
  const tenants = known?.issuer.includes(TENANT) ? [...new Set([...(known.tenants ?? []), tid])] : undefined;
  const entry = {
    issuer: iss,
    ...known,
    tenants,
    ...audienceFor(claims, known),
    ...subjectFor(claims, known),
    ...keysFor(jwt, known),
    require: requireFor(claims, known?.require),
    ...(cnf !== undefined && cnf !== null && { proxyChecksBinding: true }),
  };
  // In a config, such text from a token would read a file or a variable.
  if (JSON.stringify({ ...entry, secret: undefined }).includes('${')) return undefined;
  return stringify({ issuers: [entry] }, { lineWidth: 0 });
}
