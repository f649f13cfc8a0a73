import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Metrics } from '../metrics/metrics.js';

/** Times each request until its reply is sent. An `onResponse` hook would do, at a twentieth of a signature's cost. */
export function timeRequests(app: FastifyInstance, metrics: Pick<Metrics, 'request'>): void {
  const stop = (request: FastifyRequest, reply: FastifyReply): void => {
    const { arrivedAt } = request;
    if (arrivedAt === undefined) return;
    request.arrivedAt = undefined;
    metrics.request(request.routeOptions.url ?? 'none', reply.statusCode, (performance.now() - arrivedAt) / 1000);
  };
  app.decorateRequest('arrivedAt');
  app.addHook('onRequest', (request, _reply, done) => {
    request.arrivedAt = performance.now();
    done();
  });
  app.addHook('onSend', (request, reply, payload, done) => {
    // A stream takes its time, and can still fail before its status has left.
    if (typeof payload === 'string') stop(request, reply);
    else reply.raw.once('finish', () => stop(request, reply));
    done();
  });
}
