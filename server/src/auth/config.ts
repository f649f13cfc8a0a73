import { z } from 'zod';
import { claimTestsSchema } from '../core/claims-tests.js';
import { TENANT, withTenant } from '../core/tenant.js';
import { duration, flag, httpUrl, secretText } from '../settings/values.js';
import { ALGORITHMS } from './algorithms.js';

const PLAIN_HTTP_OFF_LOOPBACK = /^http:\/\/(?!(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(\/|$))/i;

const text = z.string().min(1);
const textOrList = (error: string) => z.union([text, z.array(text).min(1)], { error });

const tenant = z
  .string()
  .regex(/^(?!(common|organizations|consumers)$)[\w-]+$/, "write the tenant's id, as in its tokens' `tid`")
  .transform((id) => (/^[\da-f-]{36}$/i.test(id) ? id.toLowerCase() : id));

const settings = z.strictObject({
  issuer: text,
  aliases: z.array(text).optional(),
  tenants: z.array(tenant).min(1).optional(),
  audience: textOrList("write the tokens' `aud`, or a list of them").optional(),
  audienceClaim: text.optional(),
  anyAudience: flag.optional(),
  require: claimTestsSchema.optional(),
  subjectClaim: textOrList("write a claim's name, or a list of them").optional(),
  jwksUri: httpUrl.optional(),
  caFile: text.optional(),
  bearerFile: text.optional(),
  jwksFile: text.optional(),
  publicKeyFile: text.optional(),
  secret: secretText.optional(),
  algorithms: z.array(z.enum(ALGORITHMS)).min(1).optional(),
  clockTolerance: z.union([z.literal(0), duration], { error: 'write a time such as 5s, or 0' }).optional(),
  proxyChecksBinding: flag.optional(),
});

export type IssuerConfig = z.output<typeof settings>;

/** Where its keys, or the document that leads to them, are fetched from. Nothing, where they are all in files. */
export function keysAddress({ issuer, jwksUri, jwksFile, publicKeyFile, secret }: IssuerConfig): string | undefined {
  return jwksUri ?? ((jwksFile ?? publicKeyFile ?? secret) === undefined ? issuer : undefined);
}

export function isOpenToTampering(url: string): boolean {
  return PLAIN_HTTP_OFF_LOOPBACK.test(url);
}

function* faultsOf(config: IssuerConfig): Generator<[key: keyof IssuerConfig, message: string]> {
  const { issuer, tenants, audience, anyAudience } = config;
  if (audience === undefined && !anyAudience)
    yield ['audience', "write the tokens' `aud`. If they have none, use audienceClaim, or write `anyAudience: true`"];
  if (anyAudience && (audience ?? config.audienceClaim) !== undefined)
    yield ['anyAudience', 'keep either this, or audience and audienceClaim'];
  if (tenants && issuer.split(TENANT).length !== 2) yield ['tenants', `this needs an issuer that holds ${TENANT} once`];
  if (tenants && config.aliases) yield ['aliases', 'an issuer with tenants can have no aliases'];

  const [, second] = (['jwksUri', 'jwksFile', 'publicKeyFile'] as const).filter((key) => config[key] !== undefined);
  if (second) yield [second, 'keep only one of jwksUri, jwksFile and publicKeyFile'];
  const address = keysAddress(config);
  if (address !== undefined && !httpUrl.safeParse(address).success)
    yield ['issuer', 'OIDC discovery needs a URL here. Or add jwksUri, jwksFile, publicKeyFile or secret'];
  for (const key of ['caFile', 'bearerFile'] as const) {
    if (config[key] === undefined) continue;
    if (address === undefined) yield [key, 'this is for keys that are fetched. Remove it, or add jwksUri'];
    else if (isOpenToTampering(address)) yield [key, 'this needs keys that are fetched over https'];
  }
}

/** The issuers that one entry of the config stands for: one for each of its tenants. */
export function issuersOf({ issuer, tenants }: Pick<IssuerConfig, 'issuer' | 'tenants'>): string[] {
  return tenants?.map((id) => withTenant(issuer, id)) ?? [issuer];
}

/** Every `issuer` that a token's principal can have. */
export function issuerNames(configs: readonly IssuerConfig[]): string[] {
  return configs.flatMap(issuersOf);
}

/** Every `iss` that one entry of the config accepts. */
export function spellingsOf(config: IssuerConfig): string[] {
  return [...issuersOf(config), ...(config.aliases ?? [])];
}

const issuerSchema = settings.superRefine((config, context) => {
  for (const [key, message] of faultsOf(config)) context.addIssue({ code: 'custom', path: [key], message });
});

export const issuersSchema = z.array(issuerSchema).superRefine((issuers, context) => {
  const seen = new Set<string>();
  issuers.forEach((config, index) => {
    const names = spellingsOf(config);
    if (names.some((name) => seen.has(name))) {
      const message = 'this issuer is listed twice. Keep one, with a list of audiences';
      context.addIssue({ code: 'custom', path: [index, 'issuer'], message });
    }
    for (const name of names) seen.add(name);
  });
});

export const tokenHeaderSchema = z
  .string()
  .toLowerCase()
  .regex(/^[a-z\d][a-z\d_-]*$/, "write a header's name, such as cf-access-jwt-assertion")
  .refine((name) => name !== 'authorization' && name !== 'cookie', 'write the header that your proxy adds')
  .optional();
