import { coversAction } from '../../policy/judge.js';
import type { Pattern } from '../../policy/pattern.js';
import type { Rule } from '../../policy/rule.js';
import { headerRule } from '../../targets/s3/headers/header-table.js';
import type { Store } from '../../targets/s3/index.js';
import { ACTIONS } from '../../targets/s3/operations/actions.js';
import { inBucket } from './buckets.js';
import { globOf, holdsForEveryone, isFixed, outermost, type Statement, spansFolders } from './globs.js';
import { forMinio } from './minio.js';

type Place = Pick<Store, 'partition' | 'buckets'> & Partial<Pick<Store, 'kind'>>;

/** What AWS asks for beside an action, for some of the requests that the action covers. Other stores do not. */
const ALSO_ASKED: readonly { Sid: string; also: Readonly<Record<string, readonly string[]>> }[] = [
  {
    Sid: 'ToCopyTagsAndAnnotations',
    also: {
      's3:GetObject': ['s3:GetObjectTagging', 's3:GetObjectAnnotation'],
      's3:GetObjectVersion': ['s3:GetObjectVersionTagging', 's3:GetObjectVersionAnnotation'],
      's3:PutObject': ['s3:PutObjectTagging', 's3:PutObjectAnnotation'],
    },
  },
  { Sid: 'ToWriteWithIfMatch', also: { 's3:PutObject': ['s3:GetObject'], 's3:DeleteObject': ['s3:GetObject'] } },
  {
    Sid: 'ToAnnotateVersions',
    also: {
      's3:GetObjectAnnotation': ['s3:GetObjectVersionAnnotation'],
      's3:PutObjectAnnotation': ['s3:PutObjectVersionAnnotation'],
      's3:DeleteObjectAnnotation': ['s3:DeleteObjectVersionAnnotation'],
      's3:ListObjectAnnotations': ['s3:ListObjectVersionAnnotations'],
    },
  },
  { Sid: 'ToCreateBucketsWithTags', also: { 's3:CreateBucket': ['s3:TagResource'] } },
];

/** IAM offers the condition key `s3:prefix` for these listings only. */
const TAKE_PREFIX = new Set(['s3:ListBucket', 's3:ListBucketVersions']);

/** What the server itself needs, and what the headers that it adds need, beyond the actions that a rule names. */
function impliedActions(rule: Rule): string[] {
  const covers = (action: string): boolean => coversAction(rule, { action, privileged: ACTIONS[action]?.privileged });
  const uploads = covers('s3:PutObject');
  const added = rule.headers.flatMap(([name]) => {
    const { object = [], bucket = [], property } = headerRule(name) ?? {};
    return [...(uploads || !property ? object : []), ...(covers('s3:CreateBucket') ? bucket : [])];
  });
  // Under maxBytes, the server lists an upload's parts before it signs the completion.
  return uploads && rule.maxBytes !== undefined ? [...added, 's3:ListMultipartUploadParts'] : added;
}

function coveredActions(rule: Rule): string[] {
  return Object.keys(ACTIONS).filter((action) =>
    coversAction(rule, { action, privileged: ACTIONS[action]?.privileged }),
  );
}

/** Gathers what each action may reach, and writes actions that reach the same as one statement. */
class Reach {
  readonly #resources = new Map<string, Set<string>>();
  readonly #added = new Set<string>();
  /** By action, then by bucket. */
  readonly #prefixes = new Map<string, Map<string, Set<string>>>();

  constructor(readonly place: Place) {}

  add(action: string, pattern: Pattern): void {
    const { buckets } = this.place;
    this.#added.add(`${action} ${globOf(pattern)}`);
    if (action === 's3:ListAllMyBuckets') {
      if (globOf(pattern) === '*') this.#addResource(action, '*');
    } else if (!buckets) this.#addPattern(action, pattern);
    else for (const name of buckets) for (const part of inBucket(pattern, name)) this.#addPattern(action, part);
  }

  /** Whether an action already reaches all that a pattern does. */
  covers(action: string, pattern: Pattern): boolean {
    return this.#added.has(`${action} ${globOf(pattern)}`);
  }

  statements(effect: Statement['Effect']): Statement[] {
    const arn = (glob: string): string => `arn:${this.place.partition}:s3:::${glob}`;
    const merged = new Map<string, Statement>();
    const put = (action: string, globs: Iterable<string>, prefixes?: Iterable<string>): void => {
      const Resource = action === 's3:ListAllMyBuckets' ? ['*'] : outermost(globs).map(arn);
      const Condition = prefixes && { StringLike: { 's3:prefix': outermost(prefixes) } };
      const key = JSON.stringify([Resource, Condition]);
      const statement: Statement = merged.get(key) ?? {
        Effect: effect,
        Action: [],
        Resource,
        ...(Condition && { Condition }),
      };
      statement.Action.push(action);
      statement.Action.sort();
      merged.set(key, statement);
    };
    for (const [action, globs] of this.#resources) put(action, globs);
    for (const [action, byBucket] of this.#prefixes) {
      for (const [bucket, prefixes] of byBucket)
        if (!this.#resources.get(action)?.has(bucket)) put(action, [bucket], prefixes);
    }
    return [...merged.values()];
  }

  #addPattern(action: string, pattern: Pattern): void {
    const glob = globOf(pattern);
    const [bucket = '', ...folders] = glob.split('/');
    const { privileged, lists } = ACTIONS[action] ?? { privileged: action === 's3:TagResource' };
    if (privileged) {
      if (folders.length === 0) this.#addResource(action, bucket);
    } else if (lists) this.#addListing(action, pattern, bucket, folders.join('/'));
    // With nothing that can hold a slash, the pattern names a bucket.
    else if (folders.length > 0 || pattern.tokens.some(spansFolders)) this.#addResource(action, glob);
  }

  #addResource(action: string, glob: string): void {
    this.#resources.set(action, (this.#resources.get(action) ?? new Set<string>()).add(glob));
  }

  #addListing(action: string, { tokens }: Pattern, bucket: string, prefix: string): void {
    if (tokens.at(-1)?.kind !== 'star') return;
    const firstOpen = tokens.find(
      (token) => spansFolders(token) || (token.kind === 'text' && token.options[0].includes('/')),
    );
    // A star in the bucket's name may run on into the key, so nothing is known of the prefix.
    if (firstOpen && spansFolders(firstOpen)) this.#addResource(action, bucket.slice(0, bucket.indexOf('*') + 1));
    else if (prefix === '*' || !TAKE_PREFIX.has(action)) this.#addResource(action, bucket);
    else {
      const byBucket = this.#prefixes.get(action) ?? new Map<string, Set<string>>();
      this.#prefixes.set(action, byBucket.set(bucket, (byBucket.get(bucket) ?? new Set<string>()).add(prefix)));
    }
  }
}

interface Extra {
  readonly Sid: string;
  readonly action: string;
  /** The action of a rule that may need it, on that rule's resource. */
  readonly cause: string;
  readonly pattern: Pattern;
}

function extrasOf(allows: readonly Rule[], named: ReadonlySet<string>): Extra[] {
  const canCopy = named.has('s3:PutObject') && (named.has('s3:GetObject') || named.has('s3:GetObjectVersion'));
  const groups = ALSO_ASKED.filter(({ Sid }) => canCopy || !Sid.startsWith('ToCopy'));
  return allows.flatMap((rule) =>
    coveredActions(rule).flatMap((cause) =>
      groups.flatMap(({ Sid, also }) =>
        (also[cause] ?? []).flatMap((action) => rule.resources.map((pattern) => ({ Sid, action, cause, pattern }))),
      ),
    ),
  );
}

function mayOverlap(one: Pattern, other: Pattern): boolean {
  const [a = '', b = ''] = [one, other].map((pattern) => globOf(pattern).split('*', 1)[0]);
  return a.startsWith(b) || b.startsWith(a);
}

/** The least that a store's credential must be allowed, for every request that these rules can approve to work. */
export function iamStatements(rules: readonly Rule[], place: Place): Statement[] {
  const allowed = new Reach(place);
  const named = new Set<string>();
  const implied = new Set<string>();
  const allows = rules.filter(({ effect }) => effect === 'allow');
  for (const rule of allows) {
    const [own, extra] = [coveredActions(rule), impliedActions(rule)];
    for (const action of own) named.add(action);
    for (const action of extra) implied.add(action);
    for (const action of [...own, ...extra]) for (const pattern of rule.resources) allowed.add(action, pattern);
  }

  // Each purpose has statements of its own, so that one who never needs it can take it out.
  const extras = place.kind === 'aws' ? extrasOf(allows, named) : [];
  const forPurposes = ALSO_ASKED.flatMap(({ Sid }) => {
    const reach = new Reach(place);
    for (const extra of extras) {
      if (extra.Sid === Sid && !allowed.covers(extra.action, extra.pattern)) reach.add(extra.action, extra.pattern);
    }
    return reach.statements('Allow').map((statement, index) => ({ Sid: `${Sid}${index + 1}`, ...statement }));
  });

  // A deny carries over only if it holds for every caller, and cannot hit what an approved request needs beside.
  const denied = new Reach(place);
  for (const rule of rules.filter((one) => one.effect === 'deny' && holdsForEveryone(one))) {
    const covered = coveredActions(rule);
    for (const action of covered.filter((one) => named.has(one) && !implied.has(one) && !ACTIONS[one]?.lists)) {
      const needs = extras.filter((extra) => extra.action === action && !covered.includes(extra.cause));
      for (const pattern of rule.resources.filter(isFixed)) {
        if (!needs.some((extra) => mayOverlap(extra.pattern, pattern))) denied.add(action, pattern);
      }
    }
  }
  const statements = [...allowed.statements('Allow'), ...forPurposes, ...denied.statements('Deny')];
  return place.kind === 'minio' ? forMinio(statements) : statements;
}
