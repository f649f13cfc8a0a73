import type { Access } from '@countersign/shared';
import type { BucketScope } from './bucket-name.js';

const MAY_HAVE_ALIAS = /^[^/A-Z]*[A-Z]|\/\/|\\|\/$/;

/**
 * A key as a store with folders may read it. MinIO and Garage drop a slash at its start. SeaweedFS also joins repeated
 * slashes, reads a backslash as a slash, and deletes, copies or gives the tags of `a` when asked for `a/`.
 */
function asPaths(resource: string, mayLoseSlash: boolean): string[] {
  return [resource.replace(/\/{2,}/g, '/'), resource.replace(/[/\\]+/g, '/')].flatMap((path) =>
    mayLoseSlash ? [path, path.replace(/\/$/, '')] : path,
  );
}

/**
 * Adds the other names under which the store may reach the same thing, for deny rules to see. Some stores, such as
 * Backblaze B2, ignore case in a bucket's name. So a deny on `secret/*` must catch `Secret/a`.
 */
export function withAliases(access: Access, { kind }: BucketScope): Access {
  const { action, resource, prefix } = access;
  if (!MAY_HAVE_ALIAS.test(resource)) return access;
  const lower = resource.replace(/^[^/]+/, (bucket) => bucket.toLowerCase());
  const names = new Set([lower]);
  if (kind === 'minio' || kind === 'other') {
    const mayLoseSlash = !prefix && action !== 's3:PutObject';
    for (const path of [resource, lower].flatMap((name) => asPaths(name, mayLoseSlash))) names.add(path);
  }
  names.delete(resource);
  if (names.size === 0) return access;
  return { ...access, aliases: [...names].map((name) => ({ action, resource: name, ...(prefix && { prefix }) })) };
}
