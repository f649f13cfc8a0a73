import type { Access } from '@countersign/shared';
import { Refusal } from '../../../core/refusal.js';
import { checkPrefix } from '../../request/key.js';
import { withAliases } from '../addressing/aliases.js';
import { readCopySource } from '../addressing/copy-source.js';
import type { Location } from '../addressing/location.js';
import type { Store } from '../addressing/store.js';
import { readDeleteBody } from '../bodies/delete-body.js';
import { type Payload, sizeOfUpload } from '../bodies/payload.js';
import { checkRestoreBody } from '../bodies/restore-body.js';
import { COPY_SOURCE, headerRule, METADATA_DIRECTIVE, WRITE_OFFSET } from '../headers/header-table.js';
import type { SortedHeaders } from '../headers/sort-headers.js';
import { ACTIONS } from './actions.js';
import { isUnknownTo } from './find-operation.js';
import type { Operation } from './operation.js';

/** A request in its canonical form. The accesses and the signature are both made from it alone. */
export interface S3Call {
  readonly operation: Operation;
  readonly location: Location;
  readonly headers: SortedHeaders;
  readonly payload: Payload;
  readonly body: string | undefined;
}

/** The type that an object gets from a header or a form's field. */
export function exactType(value: string): NonNullable<Access['contentType']> {
  // A browser takes the last type of a list, so "image/png,text/html" is a page.
  return value.includes(',')
    ? { kind: 'unknown', why: 'the content type holds a comma, and so names several' }
    : { kind: 'exact', value };
}

function typeOfObject({ operation, headers: { signed } }: S3Call): Access['contentType'] {
  if (operation.copies && signed[METADATA_DIRECTIVE] !== 'REPLACE') {
    return { kind: 'unknown', why: `a copy keeps its source's type unless ${METADATA_DIRECTIVE} is REPLACE` };
  }
  if (WRITE_OFFSET in signed) return { kind: 'unknown', why: 'an append keeps the type that the object has' };
  const type = signed['content-type'];
  return type ? exactType(type) : { kind: 'unknown', why: 'the request has no content-type header' };
}

function sizeOfContent({ operation, headers, payload }: S3Call, store: Store): Access['size'] {
  if (operation.copies) return { kind: 'unknown', why: 'a copy is as large as its source' };
  if (WRITE_OFFSET in headers.signed) return { kind: 'unknown', why: 'an append adds to what the object holds' };
  if (operation.name === 'CompleteMultipartUpload') return { kind: 'capped' };
  return operation.method === 'PUT' ? sizeOfUpload(payload, store) : undefined;
}

function accessTo(action: string, call: S3Call, store: Store): Access {
  const { operation, location } = call;
  const { bucket, key, query } = location;
  if (operation.level === 'object') {
    const access: Access = { action, resource: `${bucket}/${key}` };
    if (action === 's3:PutObject') {
      const size = sizeOfContent(call, store);
      if (size) access.size = size;
      if (operation.creates) access.contentType = typeOfObject(call);
    }
    return access;
  }
  if (ACTIONS[action]?.lists) {
    const prefix = query.prefix ?? '';
    checkPrefix(prefix);
    return { action, resource: `${bucket}/${prefix}`, prefix: true };
  }
  return { action, resource: bucket || '*', privileged: true };
}

/** The headers that bring an action on an object, whatever their values. */
export function headersBehind(action: string, headers: Readonly<Record<string, string>>): string[] {
  return Object.keys(headers).filter((name) => headerRule(name)?.object?.includes(action));
}

/** The actions that headers add. Where a rule's own header would be added anyway, each names the headers behind it. */
function addedByHeaders({ operation, headers }: S3Call): Pick<Access, 'action' | 'fromHeaders'>[] {
  return headers.actions.map((action) => {
    const fromHeaders = headersBehind(action, headers.signed);
    const isAddedAnyway =
      fromHeaders.length > 0 && fromHeaders.every((name) => operation.creates || !headerRule(name)?.property);
    return isAddedAnyway ? { action, fromHeaders } : { action };
  });
}

function requireBody({ operation, body }: S3Call, why: string): string {
  if (body !== undefined) return body;
  throw new Refusal(
    'body_required',
    `${operation.name} is signed only with its body, which ${why}. Send it as "body". It must be UTF-8 and under 4 MiB.`,
  );
}

/** Everything that a request would do, in IAM's terms. */
export function accessesOf(call: S3Call, store: Store): Access[] {
  return readAccesses(call, store).map((access) => withAliases(access, store));
}

function readAccesses(call: S3Call, store: Store): Access[] {
  const { operation, location, headers } = call;
  if (operation.name === 'DeleteObjects') {
    return readDeleteBody(
      requireBody(call, 'names the keys of the bulk delete'),
      location.bucket,
      addedByHeaders(call),
      store,
    );
  }
  if (operation.name === 'RestoreObject') checkRestoreBody(requireBody(call, 'can name another place to write to'));

  const own = ('versionId' in location.query && operation.versioned) || operation.actions;
  const accesses = own.map((action) => accessTo(action, call, store));
  for (const added of addedByHeaders(call)) accesses.push({ ...accessTo(added.action, call, store), ...added });
  if (operation.fallback && isUnknownTo(store, operation)) accesses.push(accessTo(operation.fallback, call, store));
  if (operation.copies) accesses.push(readCopySource(headers.signed[COPY_SOURCE] ?? '', operation, store));
  return accesses;
}
