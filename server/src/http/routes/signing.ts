import type { FastifyInstance, onSendHookHandler } from 'fastify';
import { bodySchema } from '../../core/api-schemas.js';
import { CALLS } from '../calls.js';
import { publicUrl } from '../public-url.js';
import type { Services } from '../services.js';

/** The replies of one flush are all serialised, and only then written. In between system calls, the same code is slower. */
const waitForOthers: onSendHookHandler = (request, _reply, _payload, done) =>
  // A reply from an embedder's hook leaves at once: that is how Fastify knows not to run the handler.
  request.reachedHandler ? Promise.resolve() : done();

export function signingRoutes(app: FastifyInstance, services: Services): void {
  app.decorateRequest('reachedHandler', false);
  for (const [path, { schema, kind, cost, run }] of Object.entries(CALLS)) {
    const options = { schema: { body: bodySchema(schema) }, config: { kind, cost }, onSend: waitForOthers };
    app.post<{ Params: { slot?: string } }>(`/v1/${path}`, options, (request) => {
      request.reachedHandler = true;
      return run(services, request.body as never, {
        caller: request.caller,
        slot: request.params.slot,
        publicUrl: () => publicUrl(request, services),
      });
    });
  }
}
