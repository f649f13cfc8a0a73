import { checkHeaderValue } from '../../../core/headers.js';
import { Refusal } from '../../../core/refusal.js';
import { nearest } from '../../../text/nearest.js';
import { quote } from '../../../text/quote.js';
import { spellCopySource } from '../addressing/copy-source.js';
import type { Store } from '../addressing/store.js';
import { isAmzParameter } from '../operations/find-operation.js';
import type { Operation } from '../operations/operation.js';
import { checkDigestHeader } from './content-md5.js';
import { CONTENT_SHA256, COPY_SOURCE, HEADER_RULES, type HeaderRule, headerRule, UNPACK } from './header-table.js';

type Strings = Readonly<Record<string, string>>;

/** A caller's headers, by what becomes of them. */
export interface SortedHeaders {
  readonly signed: Record<string, string>;
  /** They mean nothing to the store's permissions, so proxies and retries may change them. */
  readonly unsigned: Record<string, string>;
  /** The `x-amz-*` parameters of the query, with names in lower case. */
  readonly parameters: Record<string, string>;
  /** The query keys, as written, of the parameters that became signed headers. */
  readonly moved: string[];
  /** What the headers and parameters do beyond the operation itself. */
  readonly actions: string[];
}

/** The server writes these itself, whatever a caller sends. */
export const SIGNER_HEADERS: ReadonlySet<string> = new Set([
  'authorization',
  'date',
  'host',
  'x-amz-date',
  'x-amz-security-token',
  CONTENT_SHA256,
]);

// These belong to one connection, and fetch throws on several of them.
const HOP_BY_HOP = /^(?:connection|expect|keep-alive|te|trailer|transfer-encoding|upgrade|proxy-.*)$/;

// Ceph reads "_" as "-", and several of these prefixes as x-amz-. The others are commands of their vendors' stores.
const STORE_COMMAND = /^(?:x[-_](?:amz|goog|dho|rgw|rgwx|object|container|account|minio|oss|cos|obs|emc)|rgwx|cf)[-_]/;

function unknown(what: string, name: string): Refusal {
  const meant = nearest(name, HEADER_RULES.keys());
  return new Refusal(
    'unsupported_operation',
    `Unknown ${what} ${quote(name)}. ${meant ? `Did you mean "${meant}"?` : 'The store may act on it in a way that no rule covers.'}`,
  );
}

function addActions(actions: string[], name: string, value: string, rule: HeaderRule, operation: Operation): void {
  const onObjects = operation.level === 'object' || operation.name === 'DeleteObjects';
  const added = onObjects ? rule.object : rule.bucket;
  const misplaced = rule.only ? !rule.only.includes(operation.name) : !added && (rule.object ?? rule.bucket);
  if (misplaced) {
    throw new Refusal(
      'ambiguous_request',
      `${quote(name)} does not belong to ${operation.name}, and a store might still act on it. Remove it.`,
    );
  }
  if (!added) return;
  if (operation.name === 'CreateBucket' && value === (name === 'x-amz-acl' ? 'private' : 'false')) return;
  // An operation's own action may stand for one version of the object, and must not be asked for twice.
  for (const action of added)
    if (!operation.actions.includes(action) && !actions.includes(action)) actions.push(action);
}

/** Whether a standard header only describes the message or asks for part of a response. */
function isTransport(name: string, rule: HeaderRule, operation: Operation): boolean {
  if (name.startsWith('x-amz-')) return false;
  return rule.property ? !operation.creates : operation.method === 'GET' || operation.method === 'HEAD';
}

function sortParameters(query: Strings, operation: Operation, sorted: SortedHeaders): void {
  const { signed, parameters, moved, actions } = sorted;
  for (const key in query) {
    if (!isAmzParameter(key)) continue;
    const name = key.toLowerCase();
    const value = query[key] ?? '';
    if (SIGNER_HEADERS.has(name) || /^x-amz-(?:algorithm|credential|expires|signature|signedheaders)$/.test(name)) {
      throw new Refusal(
        'ambiguous_request',
        `The query key ${quote(key)} is part of a signature. Remove it: the server signs.`,
      );
    }
    const rule = /^[\w.-]+$/.test(name) ? headerRule(name) : undefined;
    if (!rule) throw unknown('query key', key);
    if (rule.headerOnly) {
      throw new Refusal('ambiguous_request', `${quote(key)} is not signed in a query. Send it as a header.`);
    }
    if (name in parameters || (signed[name] ?? value) !== value) {
      throw new Refusal(
        'ambiguous_request',
        `${quote(name)} is repeated in the query, or differs from its header. Give it once.`,
      );
    }
    parameters[name] = value;
    addActions(actions, name, value, rule, operation);
    // In a query, a rule that reads the headers would miss it, and one store acts on it where another does not.
    if (rule.property || rule.object || rule.bucket) {
      checkHeaderValue(name, value);
      signed[name] = value.trim();
      moved.push(key);
    }
  }
}

/** Decides which of a request's normalised headers are signed, and finds the actions that they add. */
export function sortHeaders(headers: Strings, query: Strings, operation: Operation): SortedHeaders {
  const sorted: SortedHeaders = { signed: {}, unsigned: {}, parameters: {}, moved: [], actions: [] };
  for (const name in headers) {
    const value = name === COPY_SOURCE ? spellCopySource(headers[name] ?? '') : (headers[name] ?? '');
    const rule = headerRule(name);
    if (rule === undefined) {
      if (SIGNER_HEADERS.has(name) || HOP_BY_HOP.test(name)) continue;
      if (STORE_COMMAND.test(name) || headerRule(name.replaceAll('_', '-'))) throw unknown('header', name);
      sorted.unsigned[name] = value;
      continue;
    }
    // fetch drops an empty length from a method that has no body, and the signature would then fail.
    if (name === 'content-length' && value === '0' && operation.method !== 'PUT' && operation.method !== 'POST')
      continue;
    checkDigestHeader(name, value);
    addActions(sorted.actions, name, value, rule, operation);
    (isTransport(name, rule, operation) ? sorted.unsigned : sorted.signed)[name] = value;
  }
  sortParameters(query, operation, sorted);
  return sorted;
}

/** Refuses the metadata that is a command to MinIO, wherever the store may be one. */
export function checkNotUnpacked(signed: Strings, { kind }: Store): void {
  if ((kind === 'minio' || kind === 'other') && /true/i.test(signed[UNPACK] ?? '')) {
    throw new Refusal(
      'unsupported_operation',
      `With ${quote(UNPACK)}, MinIO unpacks the upload to keys that no rule has seen. Upload the files one by one.`,
    );
  }
}
