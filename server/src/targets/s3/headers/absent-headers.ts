import type { AbsentHeaders, SigV4Request } from '../../../sigv4/request.js';
import type { Store } from '../addressing/store.js';
import type { S3Call } from '../operations/accesses.js';
import { type AbsentInQuery, absentOnMinio, withAbsentInQuery } from './absent-in-query.js';
import {
  ACL_HEADERS,
  BYPASS_GOVERNANCE,
  COPY_RANGE,
  COPY_SOURCE,
  CUSTOMER_KEY_HEADERS,
  ENCRYPTION_HEADERS,
  RETENTION_HEADERS,
  WRITE_OFFSET,
} from './header-table.js';

export type Absent = AbsentHeaders | AbsentInQuery;

const ON_DELETES = [BYPASS_GOVERNANCE];

const ON_WRITES = [
  COPY_SOURCE,
  WRITE_OFFSET,
  BYPASS_GOVERNANCE,
  ...ACL_HEADERS,
  ...ENCRYPTION_HEADERS,
  ...CUSTOMER_KEY_HEADERS,
  ...RETENTION_HEADERS,
  'x-amz-object-lock-legal-hold',
  'x-amz-storage-class',
  'x-amz-tagging',
  'x-amz-website-redirect-location',
];

const ON_BUCKETS = [...ACL_HEADERS, 'x-amz-bucket-object-lock-enabled', 'x-amz-object-ownership'];

/** The other names under which Ceph takes a header that it stores with the object. */
function cephAliases(name: string): string[] {
  return ['account', 'container', 'dho', 'goog', 'object', 'rgw'].map((vendor) => name.replace('amz', vendor));
}

const ON_CEPH_WRITES = [COPY_RANGE, ...['x-amz-tagging', 'x-amz-website-redirect-location'].flatMap(cephAliases)];

function lists(
  style: AbsentHeaders['style'],
  more: readonly string[],
): Record<'delete' | 'bucket' | 'object', AbsentHeaders> {
  return {
    delete: { style, names: ON_DELETES },
    bucket: { style, names: ON_BUCKETS },
    object: { style, names: [...ON_WRITES, ...more] },
  };
}

const BY_STORE = {
  ceph: lists('omit', ON_CEPH_WRITES),
  miniflare: lists('empty', []),
  aws: undefined,
  other: undefined,
};

/** The headers that a signature names although they are absent, so that the store refuses one that is added later. */
export function absentHeadersFor(
  { operation, location }: S3Call,
  store: Store,
  required?: Readonly<Record<string, string>>,
): Absent | undefined {
  if (store.kind === 'minio') return absentOnMinio(operation, location);
  const { method, level, name, creates } = operation;
  // No header makes a read do more, and its URL stays short.
  if (method === 'GET' || method === 'HEAD') return undefined;
  const deletes = method === 'DELETE' || name === 'DeleteObjects';
  const absent = BY_STORE[store.kind]?.[deletes ? 'delete' : level === 'object' ? 'object' : 'bucket'];
  if (!absent || !required || !creates || store.kind !== 'ceph') return absent;

  // Ceph joins x-goog-meta-owner to x-amz-meta-owner with a comma, which would change the value that a rule fixed.
  const metadata = Object.keys(required).filter((header) => header.startsWith('x-amz-meta-'));
  return metadata.length === 0 ? absent : { ...absent, names: [...absent.names, ...metadata.flatMap(cephAliases)] };
}

/** The request as it is signed. Its query is the one to send. */
export function withAbsent(request: SigV4Request, absent: Absent | undefined): SigV4Request {
  if (absent === undefined) return request;
  return absent.style === 'query'
    ? withAbsentInQuery(request, absent)
    : Object.assign(request, { absentHeaders: absent });
}
