import type { Access } from '@countersign/shared';
import type { Terms } from '../../core/approver.js';
import { normalizeHeaders } from '../../core/headers.js';
import { Refusal } from '../../core/refusal.js';
import type { Occasion, ParsedRequest, Signature, SigningRequest } from '../../core/target.js';
import { encodeQuery } from '../../sigv4/query.js';
import type { AwsCredentials } from '../../sigv4/request.js';
import { withAsciiFileName } from '../request/file-name.js';
import { normalizeMethod } from '../request/method.js';
import { locate, withoutQueryKeys } from './addressing/location.js';
import type { Store } from './addressing/store.js';
import { checkCompletion } from './bodies/completion.js';
import { checkListsParts } from './bodies/list-parts.js';
import { readPayload, UNSIGNED_PAYLOAD, UNSIGNED_TRAILER } from './bodies/payload.js';
import { type Connection, MAX_LIFETIME, withCredentials } from './connection.js';
import { type Absent, absentHeadersFor, withAbsent } from './headers/absent-headers.js';
import { mayOpenZip } from './headers/absent-in-query.js';
import { CONTENT_SHA256, COPY_SOURCE } from './headers/header-table.js';
import { moveIntoQuery, type Wire } from './headers/into-query.js';
import { withRequiredHeaders } from './headers/required-headers.js';
import { withSendableOverrides } from './headers/response-overrides.js';
import { checkNotUnpacked, sortHeaders } from './headers/sort-headers.js';
import { accessesOf, type S3Call } from './operations/accesses.js';
import { findOperation } from './operations/find-operation.js';
import { fromInside } from './own-call.js';
import { STAMP_KEY, stampFor, takesStamp } from './stamp.js';

type CallRequest = Extract<SigningRequest, { kind: 'sign' | 'presign' }>;

const CDN_FIELDS = ['urlPrefix', 'urlPattern', 'startsAt', 'ipRange'] as const;

/** Seconds that S3 accepts a header signature for. */
const HEADER_LIFETIME = 900;

function readCall(request: CallRequest, store: Store): S3Call {
  const cdnField = request.kind === 'presign' && CDN_FIELDS.find((field) => request[field] !== undefined);
  if (cdnField) throw new Refusal('invalid_request', `"${cdnField}" is for CDN targets. S3 cannot enforce it.`);

  const method = normalizeMethod(request.method);
  if (request.key === '' && method !== 'GET' && method !== 'HEAD') {
    throw new Refusal(
      'ambiguous_request',
      `The key is empty. To send ${method} to the bucket itself, leave "key" out.`,
    );
  }
  let location = locate(request, store);
  const given = normalizeHeaders(withAsciiFileName(request.headers));
  const operation = findOperation(method, location, COPY_SOURCE in given, store);
  location = withSendableOverrides(location, store);
  const headers = sortHeaders(given, location.query, operation);
  checkNotUnpacked(headers.signed, store);
  if (headers.moved.length > 0) location = withoutQueryKeys(location, headers.moved);

  let payload = readPayload(request, given);
  if (request.kind === 'presign' && payload.hash === UNSIGNED_TRAILER) {
    throw new Refusal('unsupported_operation', `A presigned URL takes a plain body, not ${UNSIGNED_TRAILER}.`);
  }
  // A URL for a method without a body must work with no header at all.
  if (request.kind === 'presign' && method !== 'PUT' && method !== 'POST')
    payload = { ...payload, hash: UNSIGNED_PAYLOAD };
  return { operation, location, headers, payload, body: request.body };
}

/** A request to S3 that is signed in its headers or in its query. */
export class ParsedCall implements ParsedRequest {
  readonly accesses: readonly Access[];
  readonly facts: ParsedRequest['facts'];
  readonly maxLifetime = MAX_LIFETIME;
  readonly #call: S3Call;
  readonly #connection: Connection;
  /** Parsed before the kind of store was known, so without the refusals that only that kind needs. */
  readonly #isEarly: boolean;

  constructor(request: CallRequest, target: string, connection: Connection) {
    const call = readCall(request, connection.store);
    const { operation, location, headers, payload } = call;
    this.#call = call;
    this.#connection = connection;
    this.#isEarly = connection.discovery?.isSettled === false;
    this.accesses = accessesOf(call, connection.store);
    this.facts = {
      kind: request.kind,
      target,
      operation: operation.name,
      method: operation.method,
      url: location.url,
      query: location.query,
      headers: headers.signed,
      payloadHash: payload.hash === UNSIGNED_PAYLOAD || payload.hash === UNSIGNED_TRAILER ? undefined : payload.hash,
    };
  }

  sign(terms: Terms, occasion: Occasion): Signature | Promise<Signature> {
    const { method } = this.#call.operation;
    // Nearly every read is signed in the same way for every kind of store.
    if (!this.#isEarly || ((method === 'GET' || method === 'HEAD') && !mayOpenZip(this.#call.location)))
      return this.#sign(terms, occasion);
    return this.#checkOnceStoreIsKnown().then(() => this.#sign(terms, occasion));
  }

  async #checkOnceStoreIsKnown(): Promise<void> {
    const { operation, location } = this.#call;
    await this.#connection.discovery?.settle(location.bucket);
    const { store } = this.#connection;
    findOperation(operation.method, location, operation.copies, store);
    if (accessesOf(this.#call, store).length > this.accesses.length) {
      throw new Refusal(
        'store_unavailable',
        'The store has just shown its kind, and there this request needs more than the policy was asked. Try again.',
        { retryAfter: 1 },
      );
    }
  }

  #sign(terms: Terms, occasion: Occasion): Signature | Promise<Signature> {
    const call = this.#call;
    const connection = this.#connection;
    let headers = terms.headers ? withRequiredHeaders(call, terms.headers, connection.store) : call.headers.signed;
    // A size limit is held by the length, and never by the body's hash alone.
    if (terms.maxBytes !== undefined && call.payload.bytes !== undefined && this.accesses[0]?.size?.kind === 'exact') {
      headers = Object.assign({}, headers, { 'content-length': String(call.payload.bytes) });
    }
    const inQuery = this.facts.kind === 'presign';
    const wire = inQuery
      ? moveIntoQuery(call, headers, terms.headers, connection.store)
      : { headers, query: call.location.query };
    const absentHeaders = absentHeadersFor(call, connection.store, terms.headers);
    const { signedAt } = occasion;
    const sign = (): Signature | Promise<Signature> =>
      withCredentials(
        connection,
        inQuery ? occasion : { signedAt, expiresAt: signedAt + HEADER_LIFETIME },
        (credentials, expiresAt) => this.#signWith(wire, absentHeaders, credentials, occasion, expiresAt),
      );

    if (call.operation.name === 'CreateMultipartUpload' && terms.maxBytes !== undefined)
      checkListsParts(connection.store);
    if (call.operation.name === 'CompleteMultipartUpload' && terms.maxBytes !== undefined) {
      const upload = { location: call.location, headers, decisionId: occasion.decisionId };
      return checkCompletion(connection, upload, call.body, terms.maxBytes).then(sign);
    }
    return sign();
  }

  #signWith(
    { headers: approved, query: ownQuery }: Wire,
    absentHeaders: Absent | undefined,
    credentials: AwsCredentials,
    occasion: Occasion,
    expiresAt: number,
  ): Signature {
    const { operation, payload } = this.#call;
    const { signer, stamps, store } = this.#connection;
    const { signedAt } = occasion;
    const location = occasion.internal ? fromInside(this.#call.location, this.#connection) : this.#call.location;
    const inQuery = this.facts.kind === 'presign';

    const signed: Record<string, string> = Object.assign({ host: location.host }, approved);
    const headers: Record<string, string> = Object.assign({}, this.#call.headers.unsigned, approved);
    if (!inQuery || payload.hash !== UNSIGNED_PAYLOAD) {
      signed[CONTENT_SHA256] = payload.hash;
      headers[CONTENT_SHA256] = payload.hash;
    }
    const { method } = operation;
    const plain = {
      method,
      path: location.path,
      query: ownQuery,
      headers: signed,
      payloadHash: payload.hash,
      absentHeaders: undefined,
    };
    const request = withAbsent(plain, absentHeaders);
    const stamp =
      stamps && takesStamp(store, method, location.key) ? stampFor(request, occasion, expiresAt) : undefined;
    if (stamp !== undefined) Object.assign(request, { query: Object.assign({ [STAMP_KEY]: stamp }, request.query) });

    let query: string;
    let value: string;
    if (inQuery) {
      ({ query, signature: value } = signer.presign(request, credentials, signedAt, expiresAt - signedAt));
    } else {
      const added = signer.sign(request, credentials, signedAt);
      Object.assign(headers, added.headers);
      query = encodeQuery(request.query);
      value = added.signature;
    }
    return {
      output: { url: query === '' ? location.url : `${location.url}?${query}`, headers },
      expiresAt,
      accessKeyId: credentials.accessKeyId,
      value,
      stamp,
      // A completion lets in no bytes of its own: each part was counted when it was signed.
      cappedBytes: operation.name === 'CompleteMultipartUpload' ? 0 : undefined,
    };
  }
}
