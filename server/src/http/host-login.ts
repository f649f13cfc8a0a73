import { unescape as decodeLoosely } from 'node:querystring';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { APP_ISSUER, type Principal } from '../core/approver.js';
import { openCollection } from '../core/claim-collections.js';
import { withDeadline } from '../core/deadline.js';
import { describeCause } from '../core/log.js';
import { Refusal } from '../core/refusal.js';
import { mountOf } from './mounted.js';

/** A request as `authenticate` sees it. */
export interface LoginRequest<Raw = unknown> {
  readonly method: string;
  readonly headers: Headers;
  /** The host's own request: a Web `Request`, Express's or Fastify's. On the server's own port, Node's. */
  readonly raw: Raw;
}

/** Who is signed in. */
export interface Login {
  readonly subject: string;
  /** What rules read as `jwt`. They must be JSON. An `exp` here bounds the narrowed tokens that this login makes. */
  readonly claims?: Readonly<Record<string, unknown>> | undefined;
  /** A public name for this session, which the log shows and `revoke --token-id` takes. Never the cookie's value. */
  readonly tokenId?: string | undefined;
}

type Answer = Login | undefined | null;

/** Turns the host's own session into a caller. It returns nothing where nobody is signed in. */
// biome-ignore lint/suspicious/noExplicitAny: the host's request is whatever its framework makes.
export type Authenticate = (request: LoginRequest<any>) => Answer | Promise<Answer>;

const loginSchema = z.object({
  subject: z.string().min(1),
  claims: z.record(z.string(), z.unknown()).optional(),
  tokenId: z.string().min(1).optional(),
});

function toPrincipal(answer: unknown): Principal {
  const checked = loginSchema.safeParse(answer);
  if (!checked.success)
    throw new Error(`It must return { subject, claims } or nothing. ${z.prettifyError(checked.error)}`);
  const { subject, tokenId } = checked.data;
  // As JSON, so that rules, records and links all see the same values.
  const json = JSON.stringify(checked.data.claims ?? {}, (_name, value) => openCollection(value));
  const claims = { ...JSON.parse(json), iss: APP_ISSUER, sub: subject };
  return { issuer: APP_ISSUER, subject, tokenId, claims };
}

function webHeaders({ headers }: FastifyRequest): Headers {
  const result = new Headers();
  for (const [name, values = []] of Object.entries(headers))
    if (!name.startsWith(':')) for (const value of [values].flat()) result.append(name, value);
  return result;
}

/** The headers that a login is likely to be in. */
const CREDENTIALS = /cookie|auth|token|jwt|session|key|secret/;
/** A shorter run is a word, such as a cookie's name. A signed cookie or a JWT is several runs. */
const SECRET_RUN = /[\w+/~-]{12,}/g;
/** A whole value may be shorter than a run, and hold any character. Below this it is a setting, such as "dark". */
const SHORTEST_VALUE = 8;

/** Each cookie's value, or what follows a scheme such as "Bearer", and the password inside Basic. */
function valuesIn(name: string, header: string): string[] {
  if (name === 'cookie')
    return header.split(';').map((pair) =>
      pair
        .replace(/^[^=]*=/, '')
        .trim()
        .replaceAll('"', ''),
    );
  const value = header.replace(/^\w+ +/, '');
  if (!/^basic /i.test(header)) return [value];
  return [value, ...Buffer.from(value, 'base64').toString().split(/:(.*)/s)];
}

/** What went wrong, without the request's credentials: a database's error often repeats the session id of its query. */
function withoutCredentials(error: unknown, { headers }: FastifyRequest): string {
  return Object.entries(headers)
    .filter(([name]) => CREDENTIALS.test(name))
    .flatMap(([name, header = []]) => [header].flat().flatMap((each) => [each, ...valuesIn(name, each)]))
    .flatMap((value) => [value, decodeLoosely(value)])
    .flatMap((value) => [value, ...(value.match(SECRET_RUN) ?? [])])
    .filter((secret) => secret.length >= SHORTEST_VALUE)
    .sort((a, b) => b.length - a.length)
    .reduce((text, secret) => text.replaceAll(secret, '[hidden]'), describeCause(error));
}

/** Makes the embedder's function safe to rely on: one that throws, hangs or answers nonsense lets nobody in. */
export function guardLogin(
  authenticate: Authenticate,
  timeoutMs: number,
): (request: FastifyRequest) => Promise<Principal> {
  return async (request) => {
    try {
      const question = {
        method: request.method,
        headers: webHeaders(request),
        raw: mountOf(request)?.raw ?? request.raw,
      };
      const answer = await withDeadline('authenticate', timeoutMs, authenticate(question));
      if (answer !== undefined && answer !== null) return toPrincipal(answer);
    } catch (error) {
      // This is how @fastify/jwt and http-errors say that a token is bad.
      if ((error as { statusCode?: unknown } | null)?.statusCode === 401)
        throw new Refusal('invalid_token', 'The app does not accept this login.');
      const cause = withoutCredentials(error, request);
      throw new Refusal('issuer_unavailable', "The app's login gave no answer, so nobody is signed in.", { cause });
    }
    throw new Refusal('missing_token', 'You are not signed in.');
  };
}
