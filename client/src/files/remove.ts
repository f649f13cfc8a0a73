import { printable, SignerError } from '@countersign/shared';
import { contentMd5 } from '../digests.js';
import { toBytes } from '../signing/bytes.js';
import { plainHeaders } from '../signing/plain-headers.js';
import { BatchError, type Failure } from './batch-error.js';
import { eachFile, FILE_CONCURRENCY } from './each-file.js';
import { type CallOptions, checkKey } from './options.js';
import { versionQuery } from './stat.js';
import type { Store } from './store/store.js';
import { StoreError } from './store/store-error.js';
import { childrenOf, document, element, textOf } from './store/xml.js';

export interface RemoveOptions extends CallOptions {
  /** Removes this version for good, in a bucket that keeps them. */
  versionId?: string | undefined;
  /** Further request headers, such as `if-match`. Not every store applies that to a delete. */
  headers?: Record<string, string> | undefined;
}

export interface RemoveManyOptions extends CallOptions {
  onRemoved?: ((key: string) => void) | undefined;
}

export type Keys = Iterable<string | { key: string }> | AsyncIterable<string | { key: string }>;

/** Takes note of keys that were tried, and of those among them that stay. */
type Settle = (tried: string[], failed: Failure[]) => void;

const BATCH_KEYS = 1000;
/** The signing server reads the whole body, and limits its size. */
const BATCH_BYTES = 256 * 1024;
// XML cannot carry most control characters, parsers differ over white space at the ends, and a dot segment would
// get the whole batch refused. Such keys go one by one, in the URL.
const UNFIT_FOR_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]|^\s|\s$|(^|[/\\])\.\.?([/\\]|$)/u;

/** S3 answers 204 for a missing object, but not every store does, and an attempt whose reply was lost may have removed it. */
const isGone = (error: unknown): boolean => error instanceof StoreError && /^NoSuch(Key|Version)$/.test(error.code);

function lacksOperation(error: unknown): boolean {
  if (error instanceof SignerError) return error.code === 'unsupported_operation';
  return (
    error instanceof StoreError && (error.code === 'NotImplemented' || error.status === 501 || error.status === 405)
  );
}

export async function remove(store: Store, key: string, { versionId, headers, signal }: RemoveOptions): Promise<void> {
  const query = versionQuery(versionId);
  await store.call({ method: 'DELETE', key, query, headers: plainHeaders(headers), signal }).catch((error) => {
    if (!isGone(error)) throw error;
  });
}

const objectXml = (key: string): string => `<Object>${element('Key', key)}</Object>`;

async function askToRemove(
  store: Store,
  keys: string[],
  signal: AbortSignal | undefined,
): Promise<{ key: string; error: StoreError }[]> {
  const body = document('Delete', element('Quiet', 'true') + keys.map(objectXml).join(''));
  const headers = { 'content-type': 'application/xml', 'content-md5': await contentMd5(body) };
  const request = { method: 'POST', query: { delete: '' }, headers, body, signal, slow: true } as const;
  const { xml, headers: replied } = await store.call(request, 'DeleteResult');
  return (xml ? childrenOf(xml, 'Error') : []).map((item) => {
    const key = textOf(item, 'Key') ?? '';
    const code = textOf(item, 'Code') ?? 'BadReply';
    const message = printable(`${store.nameOf(key)} was not removed: ${code} ${textOf(item, 'Message') ?? ''}`.trim());
    return { key, error: new StoreError(code, message, { status: 200, requestId: replied['x-amz-request-id'] }) };
  });
}

async function removeSingly(
  store: Store,
  keys: string[],
  signal: AbortSignal | undefined,
  settle: Settle,
): Promise<void> {
  await eachFile(
    keys.map((key) => ({ key, size: 0 })),
    {
      concurrency: FILE_CONCURRENCY,
      signal,
      run: ({ key }, signal) => remove(store, key, { signal }).then(() => settle([key], [])),
      onFailure: ({ key }, error) => settle([key], [{ key, error }]),
    },
  );
}

async function removeBatch(
  store: Store,
  keys: string[],
  signal: AbortSignal | undefined,
  settle: Settle,
): Promise<void> {
  let left = keys;
  for (let retries = 0; left.length > 0; retries++) {
    if (store.quirks.lacksBulkDelete) return removeSingly(store, left, signal, settle);
    const refused = await askToRemove(store, left, signal).catch((error) => {
      if (!lacksOperation(error)) throw error;
      store.quirks.lacksBulkDelete = true;
    });
    if (!refused) continue;
    // A store that is busy keeps single keys of a batch, and answers 200.
    const failed = refused.filter(({ error }) => !isGone(error));
    const passing = failed.filter(({ error }) => error.retryable && retries < store.settings.retries);
    const again = new Set(passing.map(({ key }) => key));
    settle(
      left.filter((key) => !again.has(key)),
      failed.filter(({ key }) => !again.has(key)),
    );
    left = left.filter((key) => again.has(key));
    if (passing[0]) await store.pauseOrThrow(passing[0].error, retries, signal);
  }
}

export async function removeMany(store: Store, keys: Keys, { signal, onRemoved }: RemoveManyOptions): Promise<number> {
  // A string is iterable too, and each of its letters would be taken for a key.
  if (typeof keys === 'string') throw new TypeError('keys must be a list. To remove one key, call remove().');
  const failures: Failure[] = [];
  let removed = 0;
  const settle: Settle = (tried, failed) => {
    failures.push(...failed);
    const left = new Set(failed.map(({ key }) => key));
    for (const key of tried.filter((key) => !left.has(key))) {
      removed++;
      onRemoved?.(key);
    }
  };

  let batch: string[] = [];
  let bytes = 0;
  for await (const item of keys) {
    const key = checkKey(typeof item === 'string' ? item : item?.key);
    if (UNFIT_FOR_XML.test(key)) {
      await removeSingly(store, [key], signal, settle);
      continue;
    }
    batch.push(key);
    bytes += toBytes(objectXml(key)).length;
    if (batch.length < BATCH_KEYS && bytes < BATCH_BYTES) continue;
    await removeBatch(store, batch, signal, settle);
    batch = [];
    bytes = 0;
  }
  await removeBatch(store, batch, signal, settle);
  if (failures.length > 0) throw new BatchError(failures, removed);
  return removed;
}
