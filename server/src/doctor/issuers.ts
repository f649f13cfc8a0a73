import { type IssuerConfig, isOpenToTampering, keysAddress, spellingsOf } from '../auth/config.js';
import { discover, fetchKeys, readRoute } from '../auth/fetch-keys.js';
import { IssuerKeys } from '../auth/issuer-keys.js';
import type { VerifyingKey } from '../auth/key-set.js';
import type { LoginConfig } from '../auth/login-config.js';
import type { Environment } from '../core/environment.js';
import { describeCause } from '../core/log.js';
import { TENANT } from '../core/tenant.js';
import { quote } from '../text/quote.js';
import { type Finding, findingsOf } from './finding.js';

const ADVICE: readonly [cause: RegExp, advice: string][] = [
  [/certificate/i, 'If the issuer has a private CA, name it in caFile.'],
  [/answered 40[13]/, 'If the issuer wants a token for its keys, name it in bearerFile.'],
  [/openid-configuration: (it answered|its reply)/, 'If the issuer has no discovery, set jwksUri.'],
  [/names the issuer/, 'Write the issuer exactly as the document does.'],
  [/fetch failed|no answer/, 'Check the address and the network. A proxy is taken from HTTPS_PROXY.'],
];

function explain(error: unknown): string {
  const cause = describeCause(error);
  return `${cause.replace(/\.$/, '')}. ${ADVICE.find(([pattern]) => pattern.test(cause))?.[1] ?? ''}`.trim();
}

function describeKeys(keys: readonly VerifyingKey[]): string {
  const algorithms = [...new Set(keys.flatMap((key) => key.algorithms))].join(', ');
  return `${keys.length} ${keys.length === 1 ? 'key' : 'keys'}, for ${algorithms}.`;
}

async function checkKeys(config: IssuerConfig, environment: Environment): Promise<Finding[]> {
  const { ok, warn, fail } = findingsOf('keys');
  try {
    const { local, file } = new IssuerKeys(config, environment);
    const fetched = keysAddress(config) === undefined ? undefined : await fetchKeys(config, environment.baseDir);
    const keys = [...local, ...(fetched?.keys ?? [])];
    const skipped = (fetched ?? file?.current)?.skipped ?? [];
    return [
      keys.length > 0
        ? ok(describeKeys(keys))
        : fail('It publishes no key that can be used. If it signs with HS256, set `secret`.'),
      ...skipped.map((why) => warn(`One is left out: ${why}.`)),
    ];
  } catch (error) {
    return [fail(explain(error))];
  }
}

/** Reads or fetches an issuer's keys as the server would, and looks for settings that let in too much or nothing. */
export async function checkIssuer(config: IssuerConfig, environment: Environment): Promise<Finding[]> {
  const findings = await checkKeys(config, environment);
  const { warn, fail } = findingsOf('claims');
  if (isOpenToTampering(keysAddress(config) ?? ''))
    findings.push(
      findingsOf('keys').warn('They come over plain HTTP, so whoever can alter that traffic can forge tokens.'),
    );
  if (config.issuer.includes(TENANT) && !config.tenants)
    findings.push(fail('No token can match it. List its `tenants`.'));
  if (config.anyAudience && !config.require)
    findings.push(warn('With anyAudience, a token that this issuer made for any other service is accepted too.'));
  return findings;
}

/** Checks that people can sign in where `login` says, and that the server would trust what they get. */
export async function checkLogin(
  login: LoginConfig,
  issuers: readonly IssuerConfig[],
  environment: Environment,
): Promise<Finding[]> {
  const { ok, warn, fail } = findingsOf('login');
  // Entra signs in all tenants under one address, and names the real one in each token.
  const name = login.issuer.replace(/\/(common|organizations)(?=\/|$)/, `/${TENANT}`);
  const trusted = issuers.find((config) =>
    [config.issuer, ...spellingsOf(config)].some((each) => each === name || each === login.issuer),
  );
  const findings: Finding[] = [];
  if (!trusted) findings.push(fail(`${quote(login.issuer)} is not under \`issuers\`, so its tokens would be refused.`));
  else if (login.token === 'id' && !trusted.anyAudience && ![trusted.audience].flat().includes(login.clientId))
    findings.push(fail(`An ID token is for the audience ${quote(login.clientId)}. Add that to the issuer's audience.`));

  try {
    const route = trusted && { ca: readRoute(trusted, environment.baseDir).ca };
    const provider = await discover(trusted?.issuer === name ? name : login.issuer, route ?? {});
    const flows = [
      ...(provider.authorization_endpoint ? ['a browser'] : []),
      ...(provider.device_authorization_endpoint ? ['a code on another device'] : []),
    ];
    findings.push(
      flows.length > 0
        ? ok(`People can sign in with ${flows.join(' or ')}.`)
        : fail('The issuer signs in no people: it has no authorization_endpoint.'),
    );
    const { scopes_supported: offered } = provider;
    if (login.scopes.includes('offline_access') && Array.isArray(offered) && !offered.includes('offline_access'))
      findings.push(
        warn('The issuer does not list the scope offline_access. If it refuses it, take it out of `scopes`.'),
      );
  } catch (error) {
    findings.push(fail(describeCause(error)));
  }
  return findings;
}
