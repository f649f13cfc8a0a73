import { matches, type Pattern, parsePattern, type Token } from '../../policy/pattern.js';
import type { Rule } from '../../policy/rule.js';

export interface Statement {
  readonly Sid?: string;
  readonly Effect: 'Allow' | 'Deny';
  readonly Action: string[];
  readonly Resource?: string[];
  readonly NotResource?: string[];
  readonly Condition?: { readonly StringLike: Readonly<Record<string, string[]>> };
}

/** In IAM's syntax. The credential serves every caller, so a claim becomes a star. */
export function globOf({ tokens }: Pattern): string {
  const glob = tokens
    .map((token) => (token.kind === 'text' ? token.options[0].replace(/[*?$]/g, '${$&}') : '*'))
    .join('');
  return glob.replace(/\*+/g, '*');
}

/** Sorted, and without those that another one takes in. */
export function outermost(globs: Iterable<string>): string[] {
  const all = [...new Set(globs)].sort();
  // Filed by their literal start, so that thousands of globs are not each held against all others.
  const starts = new Map<string, Pattern[]>();
  for (const glob of all.filter((one) => one.includes('*') && !one.includes('${'))) {
    const start = glob.slice(0, glob.indexOf('*'));
    starts.set(start, [...(starts.get(start) ?? []), parsePattern(glob)]);
  }
  const isInside = (glob: string): boolean =>
    !glob.includes('${') &&
    [...Array(glob.length + 1).keys()].some((length) =>
      starts.get(glob.slice(0, length))?.some((pattern) => pattern.source !== glob && matches(pattern, glob)),
    );
  return all.filter((glob) => !isInside(glob));
}

export function spansFolders(token: Token): boolean {
  return token.kind === 'star' || (token.kind === 'claim' && (token.segments ?? 1) > 1);
}

const text = (value: string): Token => ({ kind: 'text', options: [value] });

/** Every place among the tokens that reading `start` can lead to. A claim of one segment takes no slash. */
function placesAfter(units: readonly Token[], start: string): Set<number> {
  let places = new Set([0]);
  for (const character of start) {
    const next = new Set<number>();
    for (const place of places) {
      const unit = units[place];
      if (unit?.kind === 'text') {
        if (unit.options[0] === character) next.add(place + 1);
      } else if (unit) {
        if (spansFolders(unit) || character !== '/') next.add(place);
        places.add(place + 1);
      }
    }
    places = next;
  }
  return places;
}

/** What a pattern can still match once `start` has been read: one pattern for each way to get there. */
export function after({ source, tokens }: Pattern, start: string): Pattern[] {
  const units = tokens.flatMap((token) => (token.kind === 'text' ? Array.from(token.options[0], text) : token));
  return [...placesAfter(units, start)].map((place) => ({ source, tokens: units.slice(place) }));
}

/** Whether a pattern may match this very text, for some caller. */
export function mayMatch(pattern: Pattern, whole: string): boolean {
  return after(pattern, whole).some(({ tokens }) => tokens.every(({ kind }) => kind !== 'text'));
}

export function holdsForEveryone({ issuers, claims, when }: Rule): boolean {
  return issuers === undefined && claims.length === 0 && !when;
}

export function isFixed({ tokens }: Pattern): boolean {
  return tokens.every(({ kind }) => kind !== 'claim');
}
