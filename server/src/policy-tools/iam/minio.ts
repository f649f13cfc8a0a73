import { UNSIGNED_TRAILER } from '../../targets/s3/bodies/payload.js';
import type { Statement } from './globs.js';

/** MinIO refuses a whole policy that names an action which it does not know. */
const UNKNOWN =
  /Acl$|Annotation|IncompleteUpload|UpdateObject|Bucket(?:CORS|Logging|PublicAccess|RequestPayment|Website|Abac|Ownership)|Accelerate|Analytics|IntelligentTiering|Inventory|Metrics/;

/** Most of its releases carry out some such uploads without verifying the signature, but all ask the key's policy. */
const NO_STREAMED_UPLOADS: Statement = {
  Sid: 'NoUnverifiedUploads',
  Effect: 'Deny',
  Action: ['s3:PutObject'],
  Resource: ['arn:aws:s3:::*'],
  Condition: { StringLike: { 's3:x-amz-content-sha256': [UNSIGNED_TRAILER] } },
};

/** The statements as MinIO needs them. */
export function forMinio(statements: readonly Statement[]): Statement[] {
  const known = statements
    .map((statement) => ({ ...statement, Action: statement.Action.filter((action) => !UNKNOWN.test(action)) }))
    .filter(({ Action }) => Action.length > 0);
  return [...known, NO_STREAMED_UPLOADS];
}
