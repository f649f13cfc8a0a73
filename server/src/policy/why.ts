import { printable } from '@countersign/shared';
import type { Access } from '../core/approver.js';
import { type ClaimPath, formatClaimPath } from '../core/claims.js';
import { quote } from '../text/quote.js';
import { bindClaims, MAX_CLAIM_ITEMS, textsOf } from './binding.js';
import { CLAIM_IN_DOUBT, coversAction, type Judge, type Verdict } from './judge.js';
import { matches } from './pattern.js';
import type { Rule } from './rule.js';

const MAX_LISTED = 5;
let listFormat: Intl.ListFormat | undefined;

function either(items: Iterable<string>): string {
  // Not made ahead, since a process's first formatter takes 25 ms.
  listFormat ??= new Intl.ListFormat('en', { type: 'disjunction' });
  return listFormat.format(items);
}

function listed(texts: readonly string[]): string {
  const shown = texts.slice(0, MAX_LISTED).map((text) => quote(text));
  if (texts.length > MAX_LISTED) shown.push(`${texts.length - MAX_LISTED} more`);
  return either(shown);
}

function claimState(path: ClaimPath, judge: Judge): string {
  const value = judge.claims.get(path);
  const isWithheld = judge.claims.isWithheld(path[0]);
  if (value === undefined) return `${formatClaimPath(path)} is ${isWithheld ? 'withheld' : 'missing'}`;
  const shown = JSON.stringify(value);
  const rest = isWithheld ? ' and more that is withheld' : '';
  return `${formatClaimPath(path)} is ${shown.length > 200 ? `${shown.slice(0, 200)}…` : shown}${rest}`;
}

/** The claims that do not pass a rule's tests. */
function failedTests(rule: Rule, judge: Judge): string {
  return rule.claims
    .flatMap((test) => {
      const holds = judge.claims.holds(test);
      const [state, wanted] = [claimState(test.path, judge), listed([...test.values])];
      if (holds === undefined) return `${state}, so it cannot be compared with ${wanted}.`;
      return holds ? [] : `${state}, and must hold ${wanted}.`;
    })
    .join(' ');
}

function unusable(segments: number | undefined): string {
  const shape = segments === undefined ? 'is empty, holds a "/"' : `is not ${segments} folder names`;
  return `is missing, ${shape} or has over ${MAX_CLAIM_ITEMS} items`;
}

/** Says what the claims in a rule's resources stood for. */
function substitutions(rule: Rule, judge: Judge): string {
  const bind = bindClaims(judge.claims, rule.effect);
  const notes = rule.resources
    .flatMap(({ tokens }) => tokens)
    .flatMap((token) => {
      if (token.kind !== 'claim') return [];
      const texts = bind(token);
      if (texts && textsOf(texts).length > 0) return ` ${claimState(token.path, judge)}.`;
      return ` ${formatClaimPath(token.path)} ${unusable(token.segments)}, so it ${texts ? 'matches nothing' : 'counts as *'}.`;
    });
  return [...new Set(notes)].slice(0, MAX_LISTED).join('');
}

function resourceMiss(rule: Rule, access: Access, judge: Judge): string {
  const bind = bindClaims(judge.claims, rule.effect);
  const inPart = access.prefix && rule.resources.some((pattern) => matches(pattern, access.resource, 'some', bind));
  const start = inPart ? 'Only part of what lies under the prefix is inside' : 'The resource is outside';
  return `${start} ${listed(rule.resources.map(({ source }) => source))}.${substitutions(rule, judge)}`;
}

function describe(verdict: Verdict, rule: Rule, access: Access, judge: Judge): string {
  switch (verdict.miss) {
    case 'action':
      return coversAction(rule, { action: access.action })
        ? `No wildcard covers ${access.action}: an allow rule must name it.`
        : `It is for ${listed(rule.actions.map(({ source }) => source))}.`;
    case 'target':
      return `It is for the target ${listed(rule.targets ?? [])}.`;
    case 'issuer':
      return `It is for the issuer ${listed(rule.issuers ?? [])}.`;
    case 'resource':
      return resourceMiss(rule, access, judge);
    case 'claims':
      return failedTests(rule, judge);
    case 'when':
      return `Its condition ${quote(rule.when?.source ?? '')} ${verdict.doubt ? `failed: ${verdict.doubt.why}` : 'is false'}.`;
    case 'limits':
      return verdict.breach;
    default:
      if (verdict.doubt === CLAIM_IN_DOUBT) return `${failedTests(rule, judge)} In doubt, the deny holds.`;
      if (verdict.doubt) return `Its condition failed, so the deny holds: ${verdict.doubt.why}.`;
      return `Every part of it matches.${substitutions(rule, judge)}`;
  }
}

/** A verdict in words for a policy's author. They quote the rule, so they are never for the caller. */
export function why(verdict: Verdict, rule: Rule, access: Access, judge: Judge): string {
  return printable(describe(verdict, rule, access, judge));
}
