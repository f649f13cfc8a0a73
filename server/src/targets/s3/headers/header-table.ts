/** What a header means to S3. Every header in this table is signed. */
export interface HeaderRule {
  /** The actions that it adds on an object. */
  readonly object?: readonly string[];
  /** The actions that it adds on a bucket. */
  readonly bucket?: readonly string[];
  /** It becomes a property of the object, so it counts only where one is created. */
  readonly property?: true;
  /** A copy takes this property from its source unless the named header says REPLACE. */
  readonly directive?: string;
  /** The only operations that take it. */
  readonly only?: readonly string[];
  /** Refused in a query: it is a secret, or it changes what the request is and not every store reads it there. */
  readonly headerOnly?: true;
}

export const COPY_SOURCE = 'x-amz-copy-source';
export const COPY_RANGE = 'x-amz-copy-source-range';
export const CONTENT_SHA256 = 'x-amz-content-sha256';
export const DECODED_LENGTH = 'x-amz-decoded-content-length';
export const METADATA_DIRECTIVE = 'x-amz-metadata-directive';
export const WRITE_OFFSET = 'x-amz-write-offset-bytes';
export const BYPASS_GOVERNANCE = 'x-amz-bypass-governance-retention';
/** With this metadata, MinIO unpacks an uploaded tar file into the bucket, under the names that the file holds. */
export const UNPACK = 'x-amz-meta-snowball-auto-extract';

export const SSE = 'x-amz-server-side-encryption';

function family(prefix: string, ...endings: string[]): string[] {
  return endings.map((ending) => `${prefix}${ending}`);
}

export const ACL_HEADERS: readonly string[] = [
  'x-amz-acl',
  ...family('x-amz-grant-', 'full-control', 'read', 'read-acp', 'write', 'write-acp'),
];
export const RETENTION_HEADERS: readonly string[] = family(
  'x-amz-object-lock-',
  'mode',
  'retain-until-date',
  'event-hold',
  'event-hold-duration-days',
  'event-hold-duration-years',
);
export const ENCRYPTION_HEADERS: readonly string[] = family(
  SSE,
  '',
  '-aws-kms-key-id',
  '-context',
  '-bucket-key-enabled',
);
export const CUSTOMER_KEY_HEADERS: readonly string[] = family(`${SSE}-customer-`, 'algorithm', 'key', 'key-md5');
export const CHECKSUM_HEADERS: readonly string[] = family(
  'x-amz-checksum-',
  ...['crc32', 'crc32c', 'crc64nvme', 'md5', 'sha1', 'sha256', 'sha512', 'xxhash3', 'xxhash64', 'xxhash128'],
);
export const CONTENT_HEADERS: readonly string[] = [
  'cache-control',
  'expires',
  ...family('content-', 'disposition', 'encoding', 'language', 'type'),
];
export const CONDITION_HEADERS: readonly string[] = family(
  'if-',
  'match',
  'none-match',
  'modified-since',
  'unmodified-since',
);

const METADATA: HeaderRule = { property: true, directive: METADATA_DIRECTIVE };

const GROUPS: readonly (readonly [names: readonly string[], rule: HeaderRule])[] = [
  [ACL_HEADERS, { object: ['s3:PutObjectAcl'], bucket: ['s3:PutBucketAcl'], property: true }],
  [['x-amz-tagging'], { object: ['s3:PutObjectTagging'], property: true, directive: 'x-amz-tagging-directive' }],
  [RETENTION_HEADERS, { object: ['s3:PutObjectRetention'], property: true }],
  [['x-amz-object-lock-legal-hold'], { object: ['s3:PutObjectLegalHold'], property: true }],
  [[BYPASS_GOVERNANCE], { object: ['s3:BypassGovernanceRetention'] }],
  [['x-amz-bucket-object-lock-enabled'], { bucket: ['s3:PutBucketObjectLockConfiguration', 's3:PutBucketVersioning'] }],
  [['x-amz-bucket-object-lock-token'], { bucket: ['s3:PutBucketObjectLockConfiguration'] }],
  [['x-amz-object-ownership'], { bucket: ['s3:PutBucketOwnershipControls'] }],

  [CONTENT_HEADERS, METADATA],
  [[...ENCRYPTION_HEADERS, 'x-amz-storage-class', 'x-amz-website-redirect-location'], { property: true }],

  [
    [
      COPY_SOURCE,
      ...family(`${COPY_SOURCE}-`, ...CONDITION_HEADERS),
      ...family(`${COPY_SOURCE}-server-side-encryption-customer-`, 'algorithm', 'key', 'key-md5'),
    ],
    { only: ['CopyObject', 'UploadPartCopy'], headerOnly: true },
  ],
  // Ceph runs any copy that has a range as it does a part's, and so decodes its source twice.
  [[COPY_RANGE], { only: ['UploadPartCopy'], headerOnly: true }],
  [[METADATA_DIRECTIVE, 'x-amz-tagging-directive'], { headerOnly: true }],
  [[WRITE_OFFSET], { only: ['PutObject'], headerOnly: true }],
  [[DECODED_LENGTH, 'x-amz-trailer', 'x-amz-mfa', `${SSE}-customer-key`], { headerOnly: true }],

  [
    [
      'content-length',
      'content-md5',
      ...CONDITION_HEADERS,
      ...CHECKSUM_HEADERS,
      ...family(`${SSE}-customer-`, 'algorithm', 'key-md5'),
      ...family('x-amz-checksum-', 'algorithm', 'mode', 'type'),
      ...family('x-amz-if-match-', 'initiated-time', 'last-modified-time', 'size'),
      'x-amz-bucket-namespace',
      'x-amz-confirm-remove-self-bucket-access',
      'x-amz-expected-bucket-owner',
      'x-amz-max-parts',
      'x-amz-mp-object-size',
      'x-amz-object-annotation-directive',
      'x-amz-object-attributes',
      'x-amz-object-if-match',
      'x-amz-optional-object-attributes',
      'x-amz-part-number-marker',
      'x-amz-request-payer',
      'x-amz-sdk-checksum-algorithm',
      'x-amz-skip-destination-validation',
      'x-amz-source-expected-bucket-owner',
      'x-amz-transition-default-minimum-object-size',
      // Not in S3's model, but sent by the SDKs for C++, Java and browsers.
      'x-amz-api-version',
      'x-amz-te',
      'x-amz-user-agent',
    ],
    {},
  ],
];

export const HEADER_RULES: ReadonlyMap<string, HeaderRule> = new Map(
  GROUPS.flatMap(([names, rule]) => names.map((name) => [name, rule] as const)),
);

/** The rule for a header's lower-case name, if S3 gives it a meaning that is known here. */
export function headerRule(name: string): HeaderRule | undefined {
  return HEADER_RULES.get(name) ?? (name.startsWith('x-amz-meta-') ? METADATA : undefined);
}
