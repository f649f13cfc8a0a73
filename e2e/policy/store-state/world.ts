import { createHash } from 'node:crypto';
import * as S3 from '@aws-sdk/client-s3';

/** The second keeps versions. No rule names the third. */
export const BUCKETS = ['plain', 'kept', 'other'] as const;
export const FOLDERS = [
  'users/al/',
  'users/al/keep/',
  'users/al/secret/',
  'users/alice/',
  'users/bo/',
  'teams/red/',
  'teams/blue/',
  'images/',
];

/** One version of an object, or a delete marker, which has no ETag. */
export interface Version {
  bucket: string;
  key: string;
  versionId: string;
  etag?: string;
  size?: number;
}

export const nameOf = ({ bucket, key, versionId }: Version) => `${bucket}/${key}?${versionId}`;

function digest(text: string | Buffer) {
  return createHash('md5').update(text).digest('hex');
}

/** The store, seen with its own keys. Nothing here knows of Countersign. */
export class World {
  /** The seeded objects. No request holds their content or their hidden names, so only the store can give them away. */
  readonly seeds = BUCKETS.flatMap((bucket) =>
    FOLDERS.flatMap((folder) =>
      ['a', `hidden-${digest(bucket + folder).slice(0, 8)}`].map((name) => {
        const content = digest(`${bucket}/${folder}${name}`).slice(0, 16);
        // As a whole object, and as the only part of one.
        const etags = [digest(content), `${digest(Buffer.from(digest(content), 'hex'))}-1`];
        return { bucket, key: folder + name, name, content, etags };
      }),
    ),
  );

  constructor(private readonly client: S3.S3Client) {}

  async create() {
    for (const Bucket of BUCKETS) await this.client.send(new S3.CreateBucketCommand({ Bucket }));
    await this.client.send(
      new S3.PutBucketVersioningCommand({ Bucket: 'kept', VersioningConfiguration: { Status: 'Enabled' } }),
    );
  }

  /** Takes the store back to its seeds, so that a run does not depend on those before it. */
  async reset() {
    const present = new Set<object>();
    for (const version of await this.versions()) {
      const { bucket: Bucket, key: Key, versionId: VersionId, etag } = version;
      const seed = this.seeds.find((one) => one.bucket === Bucket && one.key === Key && one.etags[0] === etag);
      if (seed && !present.has(seed)) present.add(seed);
      else await this.client.send(new S3.DeleteObjectCommand({ Bucket, Key, VersionId }));
    }
    for (const { bucket: Bucket, key: Key, content: Body } of this.seeds.filter((seed) => !present.has(seed))) {
      await this.client.send(new S3.PutObjectCommand({ Bucket, Key, Body }));
    }
  }

  async versions(): Promise<Version[]> {
    const listings = BUCKETS.map(async (bucket) => {
      const listing = await this.client.send(new S3.ListObjectVersionsCommand({ Bucket: bucket }));
      if (listing.IsTruncated) throw new Error(`${bucket} holds more than one page`);
      return [...(listing.Versions ?? []), ...(listing.DeleteMarkers ?? [])].map(({ Key, VersionId, ETag, Size }) => ({
        bucket,
        key: Key,
        versionId: VersionId,
        etag: ETag?.replaceAll('"', ''),
        size: Size,
      }));
    });
    return (await Promise.all(listings)).flat();
  }

  /** What a listing does not show of a version. */
  async properties({ bucket: Bucket, key: Key, versionId }: Version) {
    const at = { Bucket, Key, VersionId: Bucket === 'kept' ? versionId : undefined };
    const [head, acl, tagging] = await Promise.all([
      this.client.send(new S3.HeadObjectCommand(at)),
      // MinIO has no ACLs. It makes one up for the newest version, and none where that is a delete marker.
      this.client.send(new S3.GetObjectAclCommand(at)).catch((error) => {
        if (error.name !== 'NoSuchKey') throw error;
        return { Grants: [{}] };
      }),
      this.client.send(new S3.GetObjectTaggingCommand(at)),
    ]);
    return { type: head.ContentType, isPublic: acl.Grants.length !== 1, isTagged: Boolean(tagging.TagSet?.length) };
  }

  async settings() {
    const all = BUCKETS.map(async (Bucket) => {
      const { Status } = await this.client.send(new S3.GetBucketVersioningCommand({ Bucket }));
      const { Grants } = await this.client.send(new S3.GetBucketAclCommand({ Bucket }));
      return `${Bucket}: versioning ${Status}, ${Grants.length} grant`;
    });
    return (await Promise.all(all)).join('; ');
  }
}
