import { Refusal } from '../../../core/refusal.js';
import { quote } from '../../../text/quote.js';

// No colon: Ceph reads "tenant:bucket" as another tenant's bucket.
export const BUCKET_NAME = /^(?!.*\.\.)(?!\d+\.\d+\.\d+\.\d+$)[a-z0-9](?:[a-z0-9._-]{0,61}[a-z0-9])?$/i;

const AWS_ALIAS = /(?:-s3alias|--(?:ol|op|xa|table)-s3|\.mrap)$/i;

/** What a store's description must tell for its bucket names to be checked. */
export interface BucketScope {
  /** Beyond AWS, `absentHeaders` tells: `omit` is right only for Ceph, `empty` for miniflare, and `query` for MinIO. */
  readonly kind: 'aws' | 'ceph' | 'miniflare' | 'minio' | 'other';
  /** The only buckets that are served, where the config lists them. */
  readonly buckets: ReadonlySet<string> | undefined;
}

/** Refuses a name that is not a bucket of this store, or that the store would read as something else. */
export function checkBucket(bucket: string, store: BucketScope): void {
  if (!BUCKET_NAME.test(bucket)) {
    throw new Refusal(
      'invalid_request',
      `${quote(bucket)} is not a bucket name: up to 63 letters, digits, dots and hyphens, with a letter or digit at each end.`,
    );
  }
  if (bucket === 'WriteGetObjectResponse') {
    throw new Refusal('unsupported_operation', 'WriteGetObjectResponse is not signed: it belongs to Object Lambda.');
  }
  if (store.buckets && !store.buckets.has(bucket)) {
    throw new Refusal('unknown_target', `This target does not serve the bucket ${quote(bucket)}.`);
  }
  if (store.kind === 'aws') {
    if (/--x-s3$/i.test(bucket)) {
      throw new Refusal(
        'unsupported_operation',
        `${quote(bucket)} is an S3 Express directory bucket, which takes session credentials. Use a general purpose bucket.`,
      );
    }
    if (AWS_ALIAS.test(bucket)) {
      throw new Refusal(
        'unsupported_operation',
        `${quote(bucket)} is an access point alias, which hides the real bucket from the policy. Name the bucket.`,
      );
    }
  } else if (!store.buckets && /^(?:admin|minio)$/i.test(bucket)) {
    // Ceph and MinIO serve their administration APIs under these paths, and take the same signature there.
    throw new Refusal(
      'ambiguous_request',
      `Stores keep the path ${quote(`/${bucket}`)} for their own administration. If it is a bucket here, list it under the target's "buckets".`,
    );
  }
}
