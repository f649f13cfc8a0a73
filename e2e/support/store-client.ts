import { S3Client } from '@aws-sdk/client-s3';

export interface StoreAccess {
  endpoint: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string };
}

/** The AWS SDK with the store's real keys, to arrange and check objects without Countersign. */
export function storeClient({ endpoint, region, credentials }: StoreAccess): S3Client {
  return new S3Client({
    endpoint,
    region,
    // The SDK adds fields to the object that it is given, which a config would then refuse.
    credentials: { ...credentials },
    forcePathStyle: true,
    // Not every store takes the SDK's default trailer checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
}
