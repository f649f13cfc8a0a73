import type { Access, PostPolicyRequest } from '@countersign/shared';
import type { Terms } from '../../../core/approver.js';
import { Refusal } from '../../../core/refusal.js';
import type { ParsedRequest, Signature, Validity } from '../../../core/target.js';
import { withAliases } from '../addressing/aliases.js';
import { locate } from '../addressing/location.js';
import { type Connection, MAX_LIFETIME, withCredentials } from '../connection.js';
import { headerRule } from '../headers/header-table.js';
import { checkStoreKeeps, differentHeader } from '../headers/required-headers.js';
import { exactType, headersBehind } from '../operations/accesses.js';
import { readFormFields, toFormField } from './fields.js';
import { type FormKey, readFormKey } from './key.js';
import { type FormType, formSizeRange, narrowFormType, readFormType } from './limits.js';

/** The most that S3 takes in one request. */
const MAX_FORM_BYTES = 5 * 2 ** 30;

type Condition = Record<string, string> | readonly (string | number)[];

/** A browser's form upload. The server writes its whole policy, from the request and the approval's terms. */
export class ParsedForm implements ParsedRequest {
  readonly accesses: readonly Access[];
  readonly facts: ParsedRequest['facts'];
  readonly maxLifetime = MAX_LIFETIME;
  readonly #request: PostPolicyRequest;
  readonly #connection: Connection;
  readonly #key: FormKey;
  readonly #type: FormType | undefined;

  constructor(request: PostPolicyRequest, target: string, connection: Connection) {
    const { url, query } = locate({ bucket: request.bucket }, connection.store);
    const key = readFormKey(request);
    // Ceph reads both sides of a condition as fields, so ["eq", "$key", "$key"] holds for every key.
    if (key.text.startsWith('$')) {
      throw new Refusal(
        'ambiguous_request',
        'The key starts with "$", which a form\'s policy can read as the name of a field. Upload it with a PUT.',
      );
    }
    const { 'content-type': typeField, ...headers } = readFormFields(request.fields);
    const typeText = request.contentType ?? typeField;
    if ((typeField ?? typeText) !== typeText) {
      throw new Refusal('ambiguous_request', '"contentType" and the field Content-Type disagree. Give one of them.');
    }
    const type = typeText === undefined ? undefined : readFormType(typeText);
    if (type && 'value' in type) headers['content-type'] = type.value;
    formSizeRange(request, undefined, MAX_FORM_BYTES);

    const place = { resource: `${request.bucket}/${key.text}`, ...(key.prefix && { prefix: true }) };
    const contentType =
      type && 'value' in type ? exactType(type.value) : ({ kind: 'capped', prefix: type?.prefix ?? '' } as const);
    const added = Object.keys(headers).flatMap((name) => headerRule(name)?.object ?? []);
    const accesses: Access[] = [
      { action: 's3:PutObject', ...place, size: { kind: 'capped' }, contentType },
      ...added.map((action) => ({ action, ...place, fromHeaders: headersBehind(action, headers) })),
    ];
    this.accesses = accesses.map((access) => withAliases(access, connection.store));
    this.facts = { kind: 'post-policy', target, operation: 'PostObject', method: 'POST', url, query, headers };
    this.#request = request;
    this.#connection = connection;
    this.#key = key;
    this.#type = type;
  }

  sign(terms: Terms, validity: Validity): Signature | Promise<Signature> {
    const { discovery } = this.#connection;
    if (discovery && !discovery.isSettled) {
      return discovery.settle(this.#request.bucket).then(() => this.sign(terms, validity));
    }
    const key = this.#key;
    const range = formSizeRange(this.#request, terms.maxBytes, MAX_FORM_BYTES);
    const { fields, typePrefix } = this.#fieldsUnder(terms);

    return withCredentials(this.#connection, validity, (credentials, expiresAt) => {
      const { signer } = this.#connection;
      const fixed = { ...fields, ...signer.postFields(credentials, validity.signedAt) };
      const conditions: Condition[] = [
        { bucket: this.#request.bucket },
        [key.prefix ? 'starts-with' : 'eq', '$key', key.text],
        ['content-length-range', ...range],
        ...(typePrefix === undefined ? [] : [['starts-with', '$Content-Type', typePrefix]]),
        ...Object.entries(fixed).map(([name, value]) => ({ [name]: value })),
      ];
      const document = JSON.stringify({ expiration: new Date(expiresAt * 1000).toISOString(), conditions });
      const policy = Buffer.from(document).toString('base64');
      const value = signer.signString(policy, credentials, validity.signedAt);
      return {
        output: { url: this.facts.url, fields: { key: key.field, ...fixed, policy, 'x-amz-signature': value } },
        expiresAt,
        accessKeyId: credentials.accessKeyId,
        value,
        cappedBytes: range[1],
      };
    });
  }

  /** The fields that are held to one value, and what the type must start with if it is not among them. */
  #fieldsUnder({ headers: required = {}, contentTypes }: Terms): {
    fields: Record<string, string>;
    typePrefix?: string;
  } {
    const headers = { ...this.facts.headers };
    for (const [name, value] of Object.entries(required)) {
      if (Object.hasOwn(headers, name) && headers[name] !== value) throw differentHeader(name);
      checkStoreKeeps(name, this.facts.operation, this.#connection.store);
      headers[name] = value;
    }

    const fixedType = headers['content-type'];
    const type = fixedType === undefined ? narrowFormType(this.#type, contentTypes) : { value: fixedType };
    if (fixedType !== undefined && this.#type && 'prefix' in this.#type && !fixedType.startsWith(this.#type.prefix)) {
      throw differentHeader('content-type');
    }
    if (type && 'value' in type) headers['content-type'] = type.value;

    const fields: Record<string, string> = {};
    for (const [name, value] of Object.entries(headers)) {
      const field = toFormField(name, value);
      if (!field) {
        throw new Refusal(
          'denied',
          `The policy requires the header ${name}, which a form cannot carry. Upload with a PUT.`,
        );
      }
      fields[field[0]] = field[1];
    }
    return { fields, typePrefix: type && 'prefix' in type ? type.prefix : undefined };
  }
}
