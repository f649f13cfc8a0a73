import { isDeepStrictEqual } from 'node:util';
import { splitUrl } from '../../request/url.js';
import type { S3Config } from '../config.js';
import type { BucketScope } from './bucket-name.js';
import { isAwsS3Host, isAwsServiceHost, partitionOf } from './partitions.js';

/** Where a target's requests go, and how that store reads them. */
export interface Store extends BucketScope {
  /** The base of path-style URLs, without a trailing slash. */
  readonly endpoint: string;
  readonly scheme: 'http' | 'https';
  readonly host: string;
  /** Empty, or a path that starts with a slash and does not end with one. */
  readonly pathPrefix: string;
  /** Where the address shows that the store is Cloudflare's R2, or its local form, miniflare. */
  readonly r2: 'hosted' | 'local' | undefined;
  readonly region: string;
  /** The second field of the store's ARNs. */
  readonly partition: string;
  /** The form of the URLs that are built from a bucket and a key. */
  readonly addressing: 'path' | 'virtual';
  /** Each host that names the store, with the styles of URL that it takes. */
  readonly hosts: ReadonlyMap<string, Styles>;
  /** The buckets that other targets list in this same store, each with those targets' names. A copy may read them. */
  readonly neighbours: ReadonlyMap<string, readonly string[]>;
}

/** The other S3 targets, by name. */
export type Siblings = Readonly<Record<string, S3Config>>;

export interface Styles {
  readonly path: boolean;
  readonly virtual: boolean;
}

const KINDS = { auto: 'other', off: 'other', omit: 'ceph', empty: 'miniflare', query: 'minio' } as const;
const BOTH: Styles = { path: true, virtual: true };
const VIRTUAL_ONLY: Styles = { path: false, virtual: true };

function awsHosts(region: string): Map<string, Styles> {
  const { name, suffix } = partitionOf(region);
  const labels = ['s3.', 's3.dualstack.', 's3-fips.', 's3-fips.dualstack.', 's3-', 's3-fips-'];
  const hosts = new Map(labels.map((label) => [`${label}${region}.${suffix}`, BOTH]));
  if (name === 'aws') {
    // DNS leads a bucket's global name to its region. A path on the global host always goes to us-east-1.
    hosts.set(`s3.${suffix}`, region === 'us-east-1' ? BOTH : VIRTUAL_ONLY);
    hosts.set(`s3-accelerate.${suffix}`, VIRTUAL_ONLY).set(`s3-accelerate.dualstack.${suffix}`, VIRTUAL_ONLY);
    if (region === 'us-east-1') hosts.set(`s3-external-1.${suffix}`, BOTH);
  }
  return hosts;
}

/** Whether a bucket's name means the same bucket to both targets. */
function shareBuckets(a: S3Config, b: S3Config): boolean {
  const [one, other] = [describeStore(a), describeStore(b)];
  if (one.kind === 'aws' && other.kind === 'aws') return one.partition === other.partition;
  // Elsewhere each tenant may have names of its own.
  return one.endpoint === other.endpoint && isDeepStrictEqual(a.credentials, b.credentials);
}

function neighboursOf(config: S3Config, siblings: Siblings): Map<string, string[]> {
  const neighbours = new Map<string, string[]>();
  for (const [name, sibling] of Object.entries(siblings)) {
    if (!shareBuckets(config, sibling)) continue;
    for (const bucket of new Set(sibling.buckets)) neighbours.set(bucket, [...(neighbours.get(bucket) ?? []), name]);
  }
  return neighbours;
}

/**
 * Works out the store that a target's config names.
 *
 * @example
 * const { endpoint, partition } = describeStore({ type: 's3', region: 'cn-north-1' });
 * // 'https://s3.cn-north-1.amazonaws.com.cn', 'aws-cn'
 */
export function describeStore(config: S3Config, siblings: Siblings = {}): Store {
  const { region, endpoint, absentHeaders = 'off' } = config;
  const partition = partitionOf(region);
  const { scheme, host, rawPath } = splitUrl(endpoint ?? `https://s3.${region}.${partition.suffix}`);
  const pathPrefix = rawPath.replace(/\/$/, '');
  const addressing = config.addressing ?? (isAwsServiceHost(host) ? 'virtual' : 'path');
  return {
    kind: isAwsS3Host(host) ? 'aws' : KINDS[absentHeaders],
    endpoint: `${scheme}://${host}${pathPrefix}`,
    scheme,
    host,
    pathPrefix,
    r2: host.endsWith('.r2.cloudflarestorage.com')
      ? 'hosted'
      : pathPrefix === '/cdn-cgi/local/r2/s3'
        ? 'local'
        : undefined,
    region,
    partition: partition.name,
    addressing,
    buckets: config.buckets && new Set(config.buckets),
    neighbours: neighboursOf(config, siblings),
    hosts:
      endpoint === undefined ? awsHosts(region) : new Map([[host, { path: true, virtual: addressing === 'virtual' }]]),
  };
}

/** The store at `internalEndpoint`. A private name seldom has a subdomain for each bucket, so `addressing` is not kept. */
export function describeInternalStore(config: S3Config): Store | undefined {
  const { internalEndpoint: endpoint } = config;
  return endpoint === undefined ? undefined : describeStore({ ...config, endpoint, addressing: undefined });
}
