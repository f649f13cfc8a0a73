import { type OperationRow, toOperations } from './operation.js';

type Verb = 'Get' | 'Put' | 'Delete';

/** A setting of a bucket, with one operation for each verb. */
interface Setting {
  readonly key: string;
  /** The operations' name, after the verb. */
  readonly name: string;
  /** The actions' name after the verb, where it is not the operations'. */
  readonly action?: string;
  readonly verbs: readonly Verb[];
  /** Its removal has an action of its own. That of any other setting takes the Put action. */
  readonly deleteAction?: true;
  /** A bucket has several, each named by `id`, and an operation that lists them. */
  readonly byId?: true;
  readonly awsOnly?: true;
  /** The verbs with which MinIO takes it for a request to the bucket itself. */
  readonly notOnMinio?: readonly Verb[];
}

const GET: Verb[] = ['Get'];
const GET_PUT: Verb[] = ['Get', 'Put'];
const ALL: Verb[] = ['Get', 'Put', 'Delete'];

function configurations(key: string, word: string): Setting {
  return {
    key,
    name: `Bucket${word}Configuration`,
    action: `${word}Configuration`,
    verbs: ALL,
    byId: true,
    awsOnly: true,
  };
}

const SETTINGS: readonly Setting[] = [
  { key: 'acl', name: 'BucketAcl', verbs: GET_PUT },
  { key: 'cors', name: 'BucketCors', action: 'BucketCORS', verbs: ALL },
  { key: 'lifecycle', name: 'BucketLifecycleConfiguration', action: 'LifecycleConfiguration', verbs: GET_PUT },
  { key: 'lifecycle', name: 'BucketLifecycle', action: 'LifecycleConfiguration', verbs: ['Delete'] },
  { key: 'location', name: 'BucketLocation', verbs: GET },
  { key: 'logging', name: 'BucketLogging', verbs: GET_PUT, notOnMinio: ['Put'] },
  { key: 'object-lock', name: 'ObjectLockConfiguration', action: 'BucketObjectLockConfiguration', verbs: GET_PUT },
  { key: 'policy', name: 'BucketPolicy', verbs: ALL, deleteAction: true },
  { key: 'policyStatus', name: 'BucketPolicyStatus', verbs: GET },
  {
    key: 'publicAccessBlock',
    name: 'PublicAccessBlock',
    action: 'BucketPublicAccessBlock',
    verbs: ALL,
    notOnMinio: ['Put', 'Delete'],
  },
  { key: 'replication', name: 'BucketReplication', action: 'ReplicationConfiguration', verbs: ALL },
  { key: 'requestPayment', name: 'BucketRequestPayment', verbs: GET_PUT, notOnMinio: ['Put'] },
  { key: 'tagging', name: 'BucketTagging', verbs: ALL },
  { key: 'versioning', name: 'BucketVersioning', verbs: GET_PUT },
  { key: 'website', name: 'BucketWebsite', verbs: ALL, deleteAction: true, notOnMinio: ['Put'] },

  { key: 'abac', name: 'BucketAbac', verbs: GET_PUT, awsOnly: true },
  {
    key: 'accelerate',
    name: 'BucketAccelerateConfiguration',
    action: 'AccelerateConfiguration',
    verbs: GET_PUT,
    awsOnly: true,
  },
  { key: 'encryption', name: 'BucketEncryption', action: 'EncryptionConfiguration', verbs: ALL, awsOnly: true },
  {
    key: 'notification',
    name: 'BucketNotificationConfiguration',
    action: 'BucketNotification',
    verbs: GET_PUT,
    awsOnly: true,
  },
  { key: 'ownershipControls', name: 'BucketOwnershipControls', verbs: ALL, awsOnly: true },
  configurations('analytics', 'Analytics'),
  configurations('intelligent-tiering', 'IntelligentTiering'),
  configurations('inventory', 'Inventory'),
  configurations('metrics', 'Metrics'),
];

// Ceph answers a setting that it does not know by listing, creating or deleting the bucket.
const FALLBACKS = { Get: 'ListBucket', Put: 'CreateBucket', Delete: undefined };

function settingRows(setting: Setting): OperationRow[] {
  const { key, name, action = name, verbs, deleteAction, byId, awsOnly, notOnMinio } = setting;
  const row = (verb: Verb): OperationRow => ({
    name: `${verb}${name}`,
    request: `${verb.toUpperCase()} ${key}${byId ? ' id' : ''}`,
    actions: [`${verb === 'Delete' && !deleteAction ? 'Put' : verb}${action}`],
    ...(awsOnly && { unknownTo: 'all but AWS', fallback: FALLBACKS[verb] }),
    ...(notOnMinio?.includes(verb) && { unknownTo: 'minio', fallback: FALLBACKS[verb] }),
  });
  const list = { ...row('Get'), name: `List${name}s`, request: `GET ${key}`, query: ['continuation-token'] };
  return byId ? [...verbs.map(row), list] : verbs.map(row);
}

function listing(name: string, request: string, action: string, ...query: string[]): OperationRow {
  return { name, request, actions: [action], lists: true, query: ['prefix', 'delimiter', 'encoding-type', ...query] };
}

const METADATA_TABLES = 'it works on S3 Tables, whose permissions a rule on a bucket cannot state';
const NO_ACTION = 'no IAM action is known for it';

const REFUSED = [
  ['CreateSession', 'GET session', 'it returns credentials, with which a client would need no signer'],
  ['GetBucketDefaultStorageClass', 'GET default-storage-class', NO_ACTION],
  ['PutBucketDefaultStorageClass', 'PUT default-storage-class', NO_ACTION],
  ['CreateBucketMetadataConfiguration', 'POST metadataConfiguration', METADATA_TABLES],
  ['GetBucketMetadataConfiguration', 'GET metadataConfiguration', METADATA_TABLES],
  ['DeleteBucketMetadataConfiguration', 'DELETE metadataConfiguration', METADATA_TABLES],
  ['CreateBucketMetadataTableConfiguration', 'POST metadataTable', METADATA_TABLES],
  ['GetBucketMetadataTableConfiguration', 'GET metadataTable', METADATA_TABLES],
  ['DeleteBucketMetadataTableConfiguration', 'DELETE metadataTable', METADATA_TABLES],
  ['UpdateBucketMetadataAnnotationTableConfiguration', 'PUT metadataAnnotationTable', METADATA_TABLES],
  ['UpdateBucketMetadataInventoryTableConfiguration', 'PUT metadataInventoryTable', METADATA_TABLES],
  ['UpdateBucketMetadataJournalTableConfiguration', 'PUT metadataJournalTable', METADATA_TABLES],
  ['PostObject', 'POST', 'a form carries its own signature. Ask /v1/post-policy for one'],
] as const;

export const BUCKET_OPERATIONS = toOperations('bucket', [
  listing('ListObjects', 'GET', 'ListBucket', 'max-keys', 'marker'),
  listing(
    'ListObjectsV2',
    'GET list-type',
    'ListBucket',
    'max-keys',
    'continuation-token',
    'fetch-owner',
    'start-after',
  ),
  listing('ListObjectVersions', 'GET versions', 'ListBucketVersions', 'max-keys', 'key-marker', 'version-id-marker'),
  listing(
    'ListMultipartUploads',
    'GET uploads',
    'ListBucketMultipartUploads',
    'max-uploads',
    'key-marker',
    'upload-id-marker',
  ),
  // As in IAM, it takes the right to list the whole bucket. Ceph answers it with the bucket's object count and size.
  { name: 'HeadBucket', request: 'HEAD', actions: ['ListBucket'], lists: true },
  { name: 'DeleteObjects', request: 'POST delete', actions: ['DeleteObject'] },
  { name: 'CreateBucket', request: 'PUT', actions: ['CreateBucket'] },
  { name: 'DeleteBucket', request: 'DELETE', actions: ['DeleteBucket'] },
  ...SETTINGS.flatMap(settingRows),
  ...REFUSED.map(([name, request, refused]) => ({ name, request, refused })),
]);

export const SERVICE_OPERATIONS = toOperations('service', [
  {
    name: 'ListBuckets',
    request: 'GET',
    actions: ['ListAllMyBuckets'],
    query: ['max-buckets', 'continuation-token', 'prefix', 'bucket-region'],
  },
  { name: 'ListDirectoryBuckets', request: 'GET max-directory-buckets', refused: 'it belongs to S3 Express' },
]);
