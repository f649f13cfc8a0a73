import type { FastifyInstance, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { Principal } from '../core/approver.js';
import { Refusal } from '../core/refusal.js';
import { refuseCrossSite } from './cross-site.js';
import { addressOf } from './mounted.js';
import type { Services } from './services.js';

export function bearerToken({ headers: { authorization } }: FastifyRequest): string | undefined {
  return authorization?.slice(0, 7).toLowerCase() === 'bearer ' ? authorization.slice(7).trimStart() : undefined;
}

function findPrincipal(
  request: FastifyRequest,
  token: string | undefined,
  services: Services,
): Principal | Promise<Principal> {
  const { config, authenticator, hostLogin } = services;
  // A token of this server's issuers is never the host's to judge: a narrowed one must not gain the session's rights.
  // Nor is a `subject_token`, which the host does not see: it would answer for whoever sent the request.
  if (token && (!hostLogin || authenticator.recognises(token) || token !== bearerToken(request)))
    return authenticator.authenticate(token);

  // What is left comes with a browser's cookies: a proxy's token, or the host's session.
  const proxied = token || !config.tokenHeader ? undefined : request.headers[config.tokenHeader]?.toString();
  if (proxied || hostLogin) refuseCrossSite(request, services);
  if (proxied) return authenticator.authenticate(proxied);
  if (hostLogin) return hostLogin(request);
  throw new Refusal('missing_token', 'Send a JWT as "Authorization: Bearer <token>".');
}

/** Sets `request.caller`. It returns no promise in the common case: a known token, and no limit to ask Redis about. */
export function identify(request: FastifyRequest, token: string | undefined, services: Services): void | Promise<void> {
  const address = addressOf(request);
  const accept = (principal: Principal): void => {
    request.caller = { principal, address };
  };
  const authenticate = (): void | Promise<void> => {
    const principal = findPrincipal(request, token, services);
    return principal instanceof Promise ? principal.then(accept) : accept(principal);
  };
  const admitting = services.limits.admitAddress(address);
  return admitting ? admitting.then(authenticate) : authenticate();
}

function finish(step: void | Promise<void>, done: HookHandlerDoneFunction): void {
  if (step) step.then(() => done(), done);
  else done();
}

/** Guards every route of a scope. The token, its revocation and its rate are checked before the body is read. */
export function requireCaller(scope: FastifyInstance, services: Services): void {
  scope.addHook('onRequest', (request, reply, done) => {
    reply.header('cache-control', 'no-store');
    const screen = (): void | Promise<void> => services.gate.screen(request.caller);
    const identifying = identify(request, bearerToken(request), services);
    finish(identifying ? identifying.then(screen) : screen(), done);
  });
  scope.addHook('preValidation', (request, _reply, done) => {
    finish(services.gate.admit(request.caller, request.routeOptions.config.cost?.(request.body) ?? 1, 1), done);
  });
}
