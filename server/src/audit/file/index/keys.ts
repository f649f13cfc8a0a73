import { namesOf, type Query } from '../../query.js';
import type { Indexed } from './glance.js';

// A key is a letter for its kind, and the start of a text. Texts that share a key only let a few more lines be parsed.
const ID_LENGTH = 8;
const NAME_LENGTH = 200;

/** Of a line that is no record. Every query reads those, as it would without the index. */
export const DAMAGED_KEY = '!';
/** Of the making of a narrowed token, which names no resource of its own. */
const TOKEN_KEY = 't';

const cut = (text: unknown, length = NAME_LENGTH): string => String(text).slice(0, length);
const key = (kind: string, text: unknown, length?: number): string => kind + cut(text, length);

/** Gives each key in its two parts, since joining them would copy the text. */
export function forEachKey(
  { decisionId, kind, principal, accesses }: Indexed,
  take: (kind: string, text: string) => void,
): void {
  take('i', cut(decisionId, ID_LENGTH));
  if (kind === 'token') take(TOKEN_KEY, '');
  if (principal) take('s', cut(principal.subject));
  if (principal?.actor !== undefined) take('a', cut(principal.actor));
  for (const { resource, prefix } of namesOf(accesses)) {
    take('r', cut(resource));
    if (prefix) take('p', cut(resource));
  }
}

/** One key, or with `isPrefix` every key that starts with it. */
export interface KeyRange {
  readonly key: string;
  readonly isPrefix?: boolean;
}

function resourceRanges(resource: string, covering: boolean | undefined): KeyRange[] {
  const length = covering ? Math.min(resource.length, NAME_LENGTH) + 1 : 0;
  const above = Array.from({ length }, (_, end) => ({ key: key('p', resource, end) }));
  return [{ key: key('r', resource), isPrefix: true }, ...above];
}

/** The ways to look a query up, the likely narrowest first. Each alone finds every line that matches. */
export function lookupsFor({ id, resource, covering, actor, subject, stillValid }: Query): KeyRange[][] {
  const lookups: KeyRange[][] = [];
  if (id !== undefined) lookups.push([{ key: key('i', id, ID_LENGTH) }]);
  if (resource !== undefined)
    lookups.push([...resourceRanges(resource, covering), ...(stillValid ? [{ key: TOKEN_KEY }] : [])]);
  if (actor !== undefined) lookups.push([{ key: key('a', actor) }]);
  if (subject !== undefined) lookups.push([{ key: key('s', subject) }]);
  return lookups;
}
