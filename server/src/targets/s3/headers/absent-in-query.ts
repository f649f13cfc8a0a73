import type { SigV4Request } from '../../../sigv4/request.js';
import type { Location } from '../addressing/location.js';
import type { Operation } from '../operations/operation.js';
import { BYPASS_GOVERNANCE, COPY_SOURCE, CUSTOMER_KEY_HEADERS, SSE, UNPACK } from './header-table.js';

/** Headers that a request lacks, each with a value that asks for nothing. */
export interface AbsentInQuery {
  readonly style: 'query';
  readonly values: Readonly<Record<string, string>>;
}

function empty(...names: string[]): AbsentInQuery['values'] {
  return Object.fromEntries(names.map((name) => [name, '']));
}

// Each name is in a URL twice, so these are only the ones that MinIO acts on.
const VALUES = {
  // It sends any PUT to an object that has a source down the path of a copy.
  write: empty(COPY_SOURCE, BYPASS_GOVERNANCE, 'x-minio-source-etag', 'x-minio-source-mtime'),
  create: {
    ...empty('x-amz-acl', 'x-amz-tagging', ...CUSTOMER_KEY_HEADERS),
    ...empty(SSE, `${SSE}-aws-kms-key-id`, `${SSE}-context`),
    ...empty('x-amz-object-lock-legal-hold', 'x-amz-object-lock-mode', 'x-amz-object-lock-retain-until-date'),
    // An empty class would be stored, and given to every reader.
    'x-amz-storage-class': 'STANDARD',
  },
  // A forced delete takes everything under the key, or a bucket with all that it holds.
  delete: empty(BYPASS_GOVERNANCE, 'x-minio-force-delete', 'x-minio-source-deletemarker', 'x-minio-source-mtime'),
  bucket: empty('x-amz-bucket-object-lock-enabled', 'x-minio-force-create'),
};

const inQuery = (values: AbsentInQuery['values']): AbsentInQuery => ({ style: 'query', values });

const ON = {
  read: inQuery(empty('x-minio-extract')),
  write: inQuery(VALUES.write),
  create: inQuery({ ...VALUES.write, ...VALUES.create }),
  upload: inQuery({ ...VALUES.write, ...VALUES.create, [UNPACK]: '' }),
  delete: inQuery(VALUES.delete),
  bucket: inQuery(VALUES.bucket),
};

/** With `x-minio-extract`, MinIO answers a read of `a.zip/b` from inside the object `a.zip`. */
export function mayOpenZip({ key, query }: Location): boolean {
  return (key || (query.prefix ?? '')).includes('.zip/');
}

export function absentOnMinio(
  { method, level, name, creates }: Operation,
  location: Location,
): AbsentInQuery | undefined {
  if (method === 'GET' || method === 'HEAD') return mayOpenZip(location) ? ON.read : undefined;
  if (method === 'DELETE') return ON.delete;
  if (level !== 'object') return ON.bucket;
  return name === 'PutObject' ? ON.upload : creates ? ON.create : ON.write;
}

/**
 * MinIO looks for a signed header among the headers, and then in the query. So a name that is signed with its value
 * in the query need not be sent, and a header that is added under that name breaks the signature.
 */
export function withAbsentInQuery(request: SigV4Request, { values }: AbsentInQuery): SigV4Request {
  const headers = { ...request.headers };
  const query = { ...request.query };
  for (const [name, value] of Object.entries(values)) {
    if (name in headers) continue;
    query[name] ??= value;
    headers[name] = String(query[name]);
  }
  return { ...request, headers, query };
}
