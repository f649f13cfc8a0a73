import type { Access, AuditRecord } from '@countersign/shared';
import { parseRecord } from '../../line.js';

/** What an index takes from a record. */
export interface Indexed extends Pick<AuditRecord, 'decisionId' | 'kind' | 'accesses' | 'expiresAt'> {
  readonly principal?: { readonly subject: string; readonly actor?: string | undefined } | undefined;
}

// The pattern takes a strict subset of JSON, from a line's first character to its last, in which no field that is
// read here can come twice or hide behind an escape. So a line that fits means just what `JSON.parse` makes of it.
// There are two ways through the accesses and one through all else, so a line that does not fit fails in linear time.
const PLAIN = String.raw`[^"\\\x00-\x1f]*`;
const TEXT = String.raw`"${PLAIN}(?:\\(?:["\\/bfnrt]|u[\da-f]{4})${PLAIN})*"`;
const SCALAR = String.raw`${TEXT}|-?(?:0|[1-9]\d*)(?:\.\d+)?|true|false|null`;

function value(depth: number): string {
  if (depth === 0) return `(?:${SCALAR})`;
  const object = String.raw`\{(?:"${PLAIN}":${value(depth - 1)}(?:,(?=")|(?=\})))*\}`;
  const list = String.raw`\[(?:${value(depth - 1)}(?:,(?!\])|(?=\])))*\]`;
  return `(?:${SCALAR}|${object}|${list})`;
}

/** Any number of further fields, with other names than these. */
const fieldsBut = (names: string, depth: number): string => `(?:,"(?!(?:${names})")${PLAIN}":${value(depth)})*`;

const OTHERS = fieldsBut('version|seq|time|decisionId|decision|kind|principal|accesses|expiresAt', 2);
const IN_PRINCIPAL = fieldsBut('subject|actor', 0);
const IN_ACCESS = fieldsBut('action|resource|prefix|parts|aliases', 1);
const ONE_ACCESS = String.raw`\[\{"action":"(${PLAIN})","resource":"(${PLAIN})"(,"prefix":true)?${IN_ACCESS}\}\]`;
const ORDINARY = new RegExp(
  [
    String.raw`^\{"version":1,"seq":[1-9]\d*,"writer":"${PLAIN}","time":"${PLAIN}"`,
    `,"decisionId":"(${PLAIN})","decision":"(?:allow|deny|error)","kind":"(${PLAIN})"${OTHERS}`,
    String.raw`,"principal":\{"issuer":"${PLAIN}","subject":"(${PLAIN})"${IN_PRINCIPAL}(?:,"actor":"(${PLAIN})")?\}${OTHERS}`,
    `,"accesses":(?:${ONE_ACCESS}|(${value(4)}))${OTHERS}`,
    String.raw`(?:,"expiresAt":"(${PLAIN})"${OTHERS})?\}$`,
  ].join(''),
);
/** Keeps the pattern's own stack small. */
const MAX_LENGTH = 32 * 1024;

/** Reads a record that names its caller, in as little as a third of the parser's time. Nothing for any other line. */
export function glance(line: string): Indexed | undefined {
  const match = line.length <= MAX_LENGTH && ORDINARY.exec(line);
  if (!match) return undefined;
  const [, decisionId, kind, subject, actor, action, resource, prefix, list, expiresAt] = match;
  const accesses = list ? JSON.parse(list) : [{ action, resource, prefix: prefix !== undefined }];
  if (!Array.isArray(accesses) || !accesses.every((access?: Access) => typeof access?.resource === 'string'))
    return undefined;
  return { decisionId, kind, principal: { subject, actor }, accesses, expiresAt } as Indexed;
}

/** Nothing for a line that is no record. */
export function readIndexed(line: string): Indexed | undefined {
  return glance(line) ?? parseRecord(line);
}
