import { decodeMetadata } from '../header-text.js';
import { plainHeaders } from '../signing/plain-headers.js';
import type { FileEntry } from './list.js';
import type { CallOptions } from './options.js';
import { concat } from './store/bytes.js';
import type { Store } from './store/store.js';
import { openAsStored } from './store/stored-bytes.js';

export interface ReadOptions extends CallOptions {
  /** An older version, in a bucket that keeps them. */
  versionId?: string | undefined;
  /** Further request headers, such as those of SSE-C. */
  headers?: Record<string, string> | undefined;
}

export interface FileInfo extends FileEntry {
  contentType: string | undefined;
  versionId: string | undefined;
  /** The `x-amz-meta-*` headers, without that prefix, as text. */
  metadata: Record<string, string>;
  /** Every header of the reply, in lower case. */
  headers: Record<string, string>;
}

const METADATA = /^x-(amz|goog)-meta-/;
/** The server signs this as empty so that nobody can add it, and MinIO then keeps it. */
const LEFT_BY_MINIO = 'x-amz-meta-snowball-auto-extract';

export const versionOf = (headers: Record<string, string>): string | undefined =>
  headers['x-amz-version-id'] ?? headers['x-goog-generation'];

export function toFileInfo(key: string, headers: Record<string, string>): FileInfo {
  const metadata = Object.entries(headers)
    .filter(([name, value]) => METADATA.test(name) && !(name === LEFT_BY_MINIO && value === ''))
    .map(([name, value]) => [name.replace(METADATA, ''), decodeMetadata(value)]);
  return {
    isDirectory: false,
    key,
    name: key.slice(key.lastIndexOf('/') + 1),
    size: Number(
      headers['content-length'] ?? (headers['content-range'] ? undefined : headers['x-goog-stored-content-length']),
    ),
    time: new Date(headers['last-modified'] ?? ''),
    etag: headers.etag,
    contentType: headers['content-type'],
    versionId: versionOf(headers),
    metadata: Object.fromEntries(metadata),
    headers,
  };
}

export const versionQuery = (versionId: string | undefined): Record<string, string> => (versionId ? { versionId } : {});

export async function stat(store: Store, key: string, { versionId, headers, signal }: ReadOptions): Promise<FileInfo> {
  const request = {
    method: 'HEAD',
    key,
    query: versionQuery(versionId),
    headers: plainHeaders(headers),
    signal,
  } as const;
  return store.retrying(signal, async () => {
    const reply = await openAsStored(store, request);
    await concat(reply.body);
    return toFileInfo(key, reply.headers);
  });
}
