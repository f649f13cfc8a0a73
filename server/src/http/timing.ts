import type { FastifyInstance } from 'fastify';
import type { Metrics } from '../metrics/metrics.js';

/** Times each request until its reply is sent. An `onResponse` hook would do, at a twentieth of a signature's cost. */
export function timeRequests(app: FastifyInstance, metrics: Pick<Metrics, 'request'>): void {
  app.addHook('onRequest', (request, reply, done) => {
    const arrivedAt = performance.now();
    reply.raw.on('finish', () =>
      metrics.request(request.routeOptions.url ?? 'none', reply.statusCode, (performance.now() - arrivedAt) / 1000),
    );
    done();
  });
}
