import onDemand from '#on-demand';
import type { Terms } from '../../core/approver.js';
import type { Signature, TargetType, Validity } from '../../core/target.js';
import { createCredentialSource } from '../../credentials/create.js';
import { encodeQuery } from '../../sigv4/query.js';
import type { AwsCredentials } from '../../sigv4/request.js';
import { SigV4 } from '../../sigv4/signer.js';
import { type AwsConfig, awsSchema } from './config.js';
import { serves } from './location.js';
import { type AwsRequest, parseAwsRequest } from './parse.js';
import { inGivenOrder } from './query.js';

/** Seconds for which most services accept a header signature. */
const CLOCK_WINDOW = 300;

function signRequest(
  signer: SigV4,
  credentials: AwsCredentials,
  { host, path, query, facts }: AwsRequest,
  terms: Terms,
  { signedAt, expiresAt: wanted }: Validity,
): Signature {
  const { method, url, payloadHash } = facts;
  const headers = { ...terms.headers, ...facts.headers };
  const request = { method, path, query, payloadHash, headers: { ...headers, host } };
  const { accessKeyId } = credentials;
  const expiresAt = Math.min(wanted, credentials.expiresAt ?? wanted);

  if (facts.kind === 'presign') {
    const signed = signer.presign(request, credentials, signedAt, expiresAt - signedAt);
    const output = { url: `${url}?${inGivenOrder(signed.query, query)}`, headers };
    return { output, expiresAt, accessKeyId, value: signed.signature };
  }
  const signed = signer.sign(request, credentials, signedAt);
  const encoded = inGivenOrder(encodeQuery(query), query);
  const output = { url: encoded === '' ? url : `${url}?${encoded}`, headers: { ...headers, ...signed.headers } };
  return { output, expiresAt, accessKeyId, value: signed.signature };
}

/** SigV4 for any AWS service but S3. One target is one service in one region. */
export const aws: TargetType<AwsConfig> = {
  schema: awsSchema,
  create(name, config, environment) {
    const { service, region } = config;
    const signer = new SigV4({ service, region, normalizePath: true });
    const source = createCredentialSource(config.credentials, { region, environment });
    return {
      name,
      fits: (request) => serves(config, request),
      parse(request) {
        const parsed = parseAwsRequest(request, name, config);
        return {
          accesses: parsed.accesses,
          facts: parsed.facts,
          maxLifetime: onDemand.smithy().MAX_PRESIGNED_TTL,
          async sign(terms, { signedAt, expiresAt: approved }) {
            const expiresAt = request.kind === 'sign' ? signedAt + CLOCK_WINDOW : approved;
            return signRequest(signer, await source.get(expiresAt), parsed, terms, { signedAt, expiresAt });
          },
        };
      },
      async ready() {
        await source.get();
      },
      close: () => source.close(),
    };
  },
};
