import { SignerError } from '@countersign/shared';
import type { FastifyInstance } from 'fastify';
import { issuerNames } from '../auth/config.js';
import { bodyCheck, bodySchema } from '../core/api-schemas.js';
import { APP_ISSUER, LOCAL_ISSUER, type Principal } from '../core/approver.js';
import { openCollections } from '../core/claim-collections.js';
import { Refusal } from '../core/refusal.js';
import type { Fields } from '../delegation/request.js';
import { CALLS } from './calls.js';
import { configuredUrl } from './public-url.js';
import type { Services } from './services.js';

/** Who the policy and the log see. The program vouches for it: no token is checked. */
export interface LocalPrincipal {
  subject: string;
  /** The default is `app` with `authenticate`, else the config's issuer where it has exactly one, else `local`. */
  issuer?: string | undefined;
  tokenId?: string | undefined;
  claims?: Readonly<Record<string, unknown>> | undefined;
}

/** Serves one route, by its path after `/v1/`. It rejects with a `SignerError`. */
export type LocalCall = (route: string, body: object) => Promise<unknown>;

const CHECKS = new Map(Object.values(CALLS).map((call) => [call, bodyCheck(bodySchema(call.schema))]));

/** Serves the calls of the routes to the server's own process, with no HTTP in between. */
export function localCalls(app: FastifyInstance, services: Services): (principal: LocalPrincipal) => LocalCall {
  const { config, hostLogin, basePath, gate, pipeline, delegation, tally } = services;
  const issuers = issuerNames(config.issuers);
  const usualIssuer = hostLogin ? APP_ISSUER : (issuers.length === 1 && issuers[0]) || LOCAL_ISSUER;

  function publicUrl(): string {
    const url = configuredUrl(services, basePath) ?? (app.server.listening && app.listeningOrigin + basePath);
    if (url) return url;
    throw new Refusal('invalid_request', 'A link needs the address of this server. Set `publicUrl` in its config.');
  }

  async function run(principal: Principal, route: string, body: object): Promise<unknown> {
    const caller = { principal: { ...principal, claims: openCollections(principal.claims) as Principal['claims'] } };
    await gate.admit(caller, 1);
    if (route === 'token') return delegation.exchange(pipeline, caller, body as Fields, 'local');

    const [, slot] = /^slots\/([^/]*)/.exec(route) ?? [];
    const call = CALLS[slot === undefined ? route : route.replace(`slots/${slot}`, 'slots/:slot')];
    if (!call) throw new Refusal('not_found', 'There is no such route.');
    const refusal = CHECKS.get(call)?.(body);
    if (refusal) return pipeline.refuse(caller, call.kind, refusal, 'local');
    return call.run(services, body as never, {
      caller,
      via: 'local',
      slot: slot && decodeURIComponent(slot),
      publicUrl,
    });
  }

  return ({ subject, tokenId, claims, issuer = usualIssuer }) => {
    const principal = { issuer, subject, tokenId, claims: { ...claims, iss: issuer, sub: subject } };
    return (route, body) =>
      run(principal, route, body).catch((error: unknown) => {
        const { code, message, status, decisionId, retryAfter, cause } = Refusal.from(error);
        if (decisionId === undefined && code !== 'audit_unavailable') tally.count(code, 'local', principal);
        throw new SignerError(code, message, { status, decisionId, retryAfter, cause });
      });
  };
}
