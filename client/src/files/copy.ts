import { encodeComponent, encodeKey } from '@countersign/shared';
import { asciiHeaders } from '../header-text.js';
import { md5Of } from './etag.js';
import { Meter, progressOf } from './meter.js';
import { checkInteger, MIN_PART_SIZE, MiB } from './options.js';
import { type FileInfo, stat, versionOf } from './stat.js';
import type { Store } from './store/store.js';
import { StoreError } from './store/store-error.js';
import { etagOf, textOf } from './store/xml.js';
import { checksumElement } from './upload/checksums.js';
import { commit } from './upload/commit.js';
import { multipart } from './upload/multipart.js';
import { partSizeFor } from './upload/part-size.js';
import { putWhole } from './upload/put.js';
import { omit, pick, type WriteOptions, type Written, writeHeaders } from './upload/write-headers.js';

export interface CopyOptions extends WriteOptions {
  /** The bucket to copy from, on the same target. Default: this one. */
  sourceBucket?: string | undefined;
  /** An older version of the source. */
  versionId?: string | undefined;
  /** Copies anything larger in parts of this size. By default only objects over 5 GB are, in parts of 512 MiB. */
  partSize?: number | undefined;
  /** Is told which object is copied, before the copy starts. */
  onSource?: ((source: FileInfo) => void) | undefined;
}

const MAX_SINGLE_COPY = 5e9;
const PART_SIZE = 512 * MiB;
/** What a plain copy carries over by itself. */
const DESCRIPTIVE = /^(content-(type|encoding|language|disposition)$|cache-control$|expires$|x-(amz|goog)-meta-)/;
const SOURCE_HEADERS = /^x-amz-(copy-source|source-expected-bucket-owner$)/;
const DIRECTIVES = /^x-amz-(metadata|tagging)-directive$/;

function copyInParts(
  store: Store,
  key: string,
  source: FileInfo,
  all: Record<string, string>,
  options: CopyOptions,
  meter: Meter,
): Promise<Written> {
  const partSize = partSizeFor(options.partSize ?? PART_SIZE, source.size, 1);
  return multipart(store, {
    key,
    headers: omit(all, SOURCE_HEADERS, DIRECTIVES),
    signal: options.signal,
    async feed(lanes, { algorithm, parts, requestFor }) {
      for (let index = 0; index * partSize < source.size; index++) {
        await lanes.vacancy();
        lanes.start(async () => {
          const start = index * partSize;
          const size = Math.min(partSize, source.size - start);
          const request = requestFor(index + 1);
          const range = `bytes=${start}-${start + size - 1}`;
          const headers = { ...request.headers, ...pick(all, SOURCE_HEADERS), 'x-amz-copy-source-range': range };
          const { xml } = await store.call({ ...request, headers, slow: true }, 'CopyPartResult');
          parts[index] = {
            etag: etagOf(xml) ?? '',
            size,
            checksum: algorithm && textOf(xml, checksumElement(algorithm)),
          };
          meter.piece()(size);
        });
      }
    },
  });
}

/** To look at the source takes its SSE-C key and its bucket's owner, under the names that a read uses. */
export function sourceReadHeaders(given: Record<string, string>): Record<string, string> {
  const own = Object.entries(pick(given, /^x-amz-(copy-source-server-side-|source-expected-bucket-owner$)/));
  const renamed = own.map(([name, value]) => [name.replace(/(copy-)?source-/, ''), value]);
  return { ...pick(given, /^x-amz-request-payer$/), ...Object.fromEntries(renamed) };
}

function descriptionOf(source: FileInfo): Record<string, string> {
  const stored = Object.entries(pick(source.headers, DESCRIPTIVE));
  return asciiHeaders(Object.fromEntries(stored.map(([name, value]) => [name.replace(/^x-goog-/, 'x-amz-'), value])));
}

/** Only an equal ETag proves a copy. A copy may get a new one, so a difference counts only between two MD5s. */
async function isCopyOf(source: FileInfo, found: FileInfo): Promise<boolean | undefined> {
  if (found.size !== source.size) return false;
  if (source.etag !== undefined && found.etag === source.etag) return true;
  return md5Of(source) && md5Of(found) ? false : undefined;
}

export async function copy(store: Store, from: string, key: string, options: CopyOptions): Promise<Written> {
  const { sourceBucket = store.settings.bucket, versionId, signal } = options;
  const singleLimit = checkInteger('partSize', options.partSize ?? MAX_SINGLE_COPY, MIN_PART_SIZE, MAX_SINGLE_COPY);
  const given = writeHeaders(options);
  const source = await stat(store.inBucket(sourceBucket), from, {
    versionId,
    signal,
    headers: sourceReadHeaders(given),
  });
  options.onSource?.(source);
  const meter = new Meter(source.size, progressOf(options, store.settings));
  const headers = {
    'x-amz-copy-source': `${sourceBucket}/${encodeKey(from)}${versionId ? `?versionId=${encodeComponent(versionId)}` : ''}`,
    // Without this, the parts could come from two different objects.
    ...(source.etag && { 'x-amz-copy-source-if-match': source.etag }),
    ...given,
  };
  const described = { ...descriptionOf(source), ...headers };
  // Cloud Storage copies any size in one request, and cannot copy a part.
  if (source.size > singleLimit && !('x-goog-generation' in source.headers))
    return copyInParts(store, key, source, described, options, meter);

  const replaces = Object.keys(given).some((name) => DESCRIPTIVE.test(name));
  const sent = {
    ...('x-amz-tagging' in given && { 'x-amz-tagging-directive': 'REPLACE' }),
    ...(replaces ? { ...described, 'x-amz-metadata-directive': 'REPLACE' } : headers),
  };
  const write = { key, headers: sent, signal, isOwn: (found: FileInfo) => isCopyOf(source, found) };
  const written = await commit(store, write, async () => {
    const reply = await store.callOnce({ method: 'PUT', key, headers: sent, signal, slow: true }, 'CopyObjectResult');
    return { key, size: source.size, etag: etagOf(reply.xml), versionId: versionOf(reply.headers) };
  }).catch((error: unknown) => {
    // SeaweedFS keeps a folder's marker as a directory, which it does not copy.
    const isMarker = source.size === 0 && from.endsWith('/');
    if (!isMarker || !(error instanceof StoreError) || error.code !== 'InvalidArgument') throw error;
    const nothing = { bytes: new Uint8Array(), payloadHash: undefined, isLast: true, release() {} };
    return putWhole(store, { key, headers: omit(described, SOURCE_HEADERS, DIRECTIVES), signal }, nothing, meter);
  });
  meter.finish(source.size);
  return written;
}
