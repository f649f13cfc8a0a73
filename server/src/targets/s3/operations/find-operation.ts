import { Refusal } from '../../../core/refusal.js';
import { nearest } from '../../../text/nearest.js';
import { quote } from '../../../text/quote.js';
import type { Location } from '../addressing/location.js';
import type { Store } from '../addressing/store.js';
import { STAMP_KEY } from '../stamp.js';
import { BUCKET_OPERATIONS, SERVICE_OPERATIONS } from './bucket-operations.js';
import { OBJECT_OPERATIONS } from './object-operations.js';
import type { Operation } from './operation.js';

export const OPERATIONS: readonly Operation[] = [...OBJECT_OPERATIONS, ...BUCKET_OPERATIONS, ...SERVICE_OPERATIONS];

/** By method, the most specific first. */
function index(operations: readonly Operation[]): Map<string, Operation[]> {
  const weight = ({ selectors, copies }: Operation): number => selectors.length * 2 + Number(copies);
  const byMethod = new Map<string, Operation[]>();
  for (const operation of operations.toSorted((a, b) => weight(b) - weight(a))) {
    byMethod.set(operation.method, [...(byMethod.get(operation.method) ?? []), operation]);
  }
  return byMethod;
}

const BY_LEVEL = {
  object: index(OBJECT_OPERATIONS),
  bucket: index(BUCKET_OPERATIONS),
  service: index(SERVICE_OPERATIONS),
};
const PLACES = { object: 'an object', bucket: 'a bucket', service: 'the service' };

type ValueRule = readonly [pattern: RegExp, fix: string];

const FLAG: ValueRule = [/^$/, 'takes no value'];
// Ceph reads an empty uploadId as none: an abort would delete the object, and a part would replace it.
const NAME: ValueRule = [/^\P{Cc}+$/u, 'must not be empty or hold a control character'];
const TWO: ValueRule = [/^2$/, 'must be 2'];
// The store repeats these in the headers of its response.
const HEADER_TEXT: ValueRule = [/^\P{Cc}*$/u, 'must not hold a control character'];

const VALUE_RULES: ReadonlyMap<string, ValueRule> = new Map([
  ['uploadId', NAME],
  ['versionId', NAME],
  ['id', NAME],
  ['annotationName', NAME],
  ['partNumber', [/^(?:[1-9]\d{0,3}|10000)$/, 'must be a whole number from 1 to 10000']],
  ['list-type', TWO],
  ['select-type', TWO],
]);

/** Stores take some `x-amz-*` headers from the query as well, in any case. */
export function isAmzParameter(name: string): boolean {
  return /^x-amz-/i.test(name);
}

function checkQuery(operation: Operation, query: Location['query']): void {
  for (const name in query) {
    const selects = operation.selectors.includes(name);
    const amz = !selects && isAmzParameter(name);
    // The SDKs add x-id, which the client writes and so decides nothing.
    const taken =
      selects ||
      amz ||
      name === 'x-id' ||
      (name === 'versionId' ? operation.versioned : operation.query?.includes(name));
    if (!taken) {
      if (name.toLowerCase() === STAMP_KEY) {
        throw new Refusal('ambiguous_request', `The query key ${quote(name)} is the server's stamp. Remove it.`);
      }
      const meant = nearest(name, [...(operation.query ?? []), ...(operation.versioned ? ['versionId'] : [])]);
      throw new Refusal(
        'unsupported_operation',
        `Unknown query key ${quote(name)} for ${operation.name}. ${meant ? `Did you mean "${meant}"?` : 'A store could read it as another operation.'}`,
      );
    }
    const value = query[name] ?? '';
    if (!value.isWellFormed() || value.includes('\0')) {
      throw new Refusal('invalid_request', `The query key ${quote(name)} holds a NUL or broken Unicode.`);
    }
    const rule =
      VALUE_RULES.get(name) ?? (selects ? FLAG : amz || name.startsWith('response-') ? HEADER_TEXT : undefined);
    if (rule && !rule[0].test(value)) throw new Refusal('invalid_request', `The query key ${quote(name)} ${rule[1]}.`);
  }
}

/** Whether the store would run the operation as if its query key were not there. */
export function isUnknownTo({ kind }: Store, { unknownTo }: Operation): boolean {
  return unknownTo !== undefined && kind !== 'aws' && (unknownTo === 'all but AWS' || unknownTo === kind);
}

function isSelected({ selectors, copies }: Operation, query: Location['query'], hasCopySource: boolean): boolean {
  for (const selector of selectors) if (!(selector in query)) return false;
  return hasCopySource || !copies;
}

/** Finds the one operation that a request is. Every query key must belong to it, so no second one fits. */
export function findOperation(method: string, location: Location, hasCopySource: boolean, store: Store): Operation {
  const { bucket, key, query } = location;
  const level = key !== '' ? 'object' : bucket !== '' ? 'bucket' : 'service';
  const operation = BY_LEVEL[level].get(method)?.find((candidate) => isSelected(candidate, query, hasCopySource));
  if (!operation) {
    const keys = Object.keys(query).join('&');
    throw new Refusal(
      'unsupported_operation',
      `S3 has no ${method} operation on ${PLACES[level]}${keys && ` with the query keys ${quote(keys)}`}.`,
    );
  }
  if (operation.refused) {
    throw new Refusal('unsupported_operation', `${operation.name} is not signed: ${operation.refused}.`);
  }
  checkQuery(operation, query);
  // Ceph files an upload under KEY.ID, with ids that start "2~". So "a" with the id "txt.2~x" is an upload of "a.txt".
  if (query.uploadId !== undefined && store.kind !== 'aws' && /\.2[~/]/.test(query.uploadId)) {
    throw new Refusal(
      'ambiguous_request',
      'The uploadId could name an upload of another key. Send it as the store gave it.',
    );
  }
  // If Ceph 16 runs one select before its first form, it takes every form's policy for malformed JSON until it restarts.
  if (operation.name === 'SelectObjectContent' && store.kind === 'ceph') {
    throw new Refusal(
      'unsupported_operation',
      'SelectObjectContent is not signed for Ceph, where one select can break form uploads for everyone. Download the object.',
    );
  }
  // MinIO stops reading XML at its last tag, and so never compares it with the signed hash or with Content-MD5.
  if (operation.name === 'DeleteObjects' && store.kind === 'minio') {
    throw new Refusal(
      'unsupported_operation',
      'DeleteObjects is not signed for MinIO, which would take any other list of keys under the same signature. Delete the keys one by one.',
    );
  }
  // Garage drops every slash at the start of a key, and then finds none.
  if (store.kind === 'other' && /^\/+$/.test(key)) {
    throw new Refusal(
      'ambiguous_request',
      'The key is nothing but slashes, and this store may take the request for one to the bucket itself.',
    );
  }
  if (isUnknownTo(store, operation) && !operation.fallback) {
    throw new Refusal(
      'unsupported_operation',
      `${operation.name} is not signed for this store, which may not know it and would then ${method === 'DELETE' ? 'delete' : 'overwrite'} the ${level}.`,
    );
  }
  if (level === 'service' && store.buckets) {
    throw new Refusal(
      'unsupported_operation',
      `${operation.name} is not signed: this target serves only some buckets.`,
    );
  }
  return operation;
}
