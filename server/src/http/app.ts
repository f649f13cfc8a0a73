import type { ErrorObject } from 'ajv';
import type {
  FastifyError,
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  FastifySchemaCompiler,
  FastifyServerOptions,
} from 'fastify';
import onDemand from '#on-demand';
import { lazyValidator, validationRefusal } from '../core/api-schemas.js';
import { Refusal } from '../core/refusal.js';
import { requireCaller } from './authentication.js';
import { BodyBudget } from './body-budget.js';
import { answerClientError } from './client-error.js';
import { allowOrigins } from './cors.js';
import { sendRefusal, toRefusal } from './errors.js';
import { parseJsonBody } from './json-body.js';
import { withoutBase } from './mount.js';
import { addressOf, mountOf } from './mounted.js';
import { publicUrl } from './public-url.js';
import { acceptBodies, MAX_BODY_BYTES, releaseBodies } from './read-body.js';
import { auditRoutes } from './routes/audit.js';
import { consoleRoutes } from './routes/console.js';
import { icebergRoutes } from './routes/iceberg.js';
import { visitRoutes } from './routes/links.js';
import { operationsRoutes } from './routes/operations.js';
import { policyRoutes } from './routes/policy.js';
import { protectedResourceRoute } from './routes/protected-resource.js';
import { signingRoutes } from './routes/signing.js';
import { tokenRoute } from './routes/token.js';
import { whoamiRoute } from './routes/whoami.js';
import type { Services } from './services.js';
import { readTls } from './tls.js';

// Every server needs it. An `import` would also search its source for exports, which takes a third as long again.
const { fastify } = onDemand.fastify();

/** Ends a connection whose peer has stopped reading or writing. */
const STALLED_AFTER_MS = 120_000;

const validatorCompiler: FastifySchemaCompiler<Record<string, unknown>> = ({ schema, httpPart }) =>
  lazyValidator(schema, httpPart);

function createFastify({ config, environment, basePath }: Services): FastifyInstance {
  const { timeouts, trustProxy } = config;
  const requestTimeout = timeouts.request * 1000;
  const limits = {
    headersTimeout: Math.min(timeouts.headers * 1000, requestTimeout),
    requestTimeout,
    connectionsCheckingInterval: 1000,
  };
  const options: FastifyServerOptions = {
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout,
    connectionTimeout: STALLED_AFTER_MS,
    trustProxy: typeof trustProxy === 'number' ? (_address, hop) => hop < trustProxy : trustProxy,
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1024 },
    clientErrorHandler: answerClientError,
    frameworkErrors: (error, request, reply) => sendRefusal(request, reply, toRefusal(error)),
    schemaController: {
      // Given both, Fastify loads no compiler of its own. Only an embedder's route can have a schema for its reply.
      compilersFactory: {
        buildValidator: () => validatorCompiler as never,
        buildSerializer: (...settings) => onDemand.serializers()()(...settings),
      },
    },
    schemaErrorFormatter: (errors) => validationRefusal(errors as ErrorObject[]),
  };
  if (basePath) options.rewriteUrl = (raw) => (mountOf({ raw }) ? (raw.url ?? '') : withoutBase(basePath, raw.url));
  const tls = readTls(config.listen, environment.baseDir);
  const transport = tls ? { https: { ...tls, ...limits, handshakeTimeout: limits.headersTimeout } } : { http: limits };
  return fastify({ ...options, ...transport } as FastifyServerOptions);
}

/** Every refusal is accounted for: by a record of its own where a caller asked for a signature, or else in a tally. */
function errorHandler({
  pipeline,
  tally,
  metrics,
  onFault,
}: Services): (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply> {
  return async (error, request, reply) => {
    let refusal = toRefusal(error);
    const { kind } = request.routeOptions.config;
    if (error?.validation && kind) {
      refusal = await pipeline.refuse(request.caller, kind, refusal).catch(Refusal.from);
    } else if (refusal.decisionId === undefined) {
      metrics.refused(refusal.code);
      if (refusal.code !== 'audit_unavailable')
        tally.count(refusal.code, addressOf(request), request.caller?.principal);
      if (refusal.status >= 500) onFault(refusal);
      // A host may freeze the process as soon as the reply has left.
      if (mountOf(request)) await tally.flushIfDue();
    }
    sendRefusal(request, reply, refusal);
    return reply;
  };
}

export async function createApp(services: Services): Promise<FastifyInstance> {
  const app = createFastify(services);

  app.decorateRequest('caller');
  releaseBodies(app);
  app.removeAllContentTypeParsers();
  app.setErrorHandler(errorHandler(services));
  app.setNotFoundHandler((request, reply) =>
    sendRefusal(request, reply, new Refusal('not_found', 'There is no such route. /openapi.yaml lists them.')),
  );
  app.addHook('onResponse', (request, reply, done) => {
    services.metrics.request(request.routeOptions.url ?? 'none', reply.statusCode, reply.elapsedTime / 1000);
    done();
  });

  await allowOrigins(app, services);
  const budget = new BodyBudget();

  operationsRoutes(app, services);
  consoleRoutes(app, services);
  visitRoutes(app, services);
  protectedResourceRoute(app, services.config.login, (request) => publicUrl(request, services));
  await app.register(async (scope) => tokenRoute(scope, services, budget));
  await app.register(async (scope) => {
    acceptBodies(scope, budget, 'application/json', parseJsonBody);
    requireCaller(scope, services);
    for (const addRoutes of [signingRoutes, icebergRoutes, auditRoutes, policyRoutes, whoamiRoute])
      addRoutes(scope, services);
  });
  return app;
}
