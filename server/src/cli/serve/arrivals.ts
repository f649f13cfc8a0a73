import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';

/** A read can bring thousands of pipelined requests, and Node stops reading only when their replies pile up. */
const MAX_HELD = 256;

/**
 * Holds the requests that arrive in one turn of the event loop until its end. The same code runs faster many times in a
 * row than in between the system calls that read them. An embedded server is left alone: its program may listen too.
 */
export function gatherArrivals(server: Server, route: RequestListener): void {
  const held: [AsyncResource, IncomingMessage, ServerResponse][] = [];
  const release = (): void => {
    for (const [context, request, response] of held.splice(0))
      context.runInAsyncScope(route, server, request, response);
  };
  server.removeAllListeners('request').on('request', (request, response) => {
    // A probe may end its side of a TLS connection with its GET, and Node then closes before the turn is over.
    if (request.method === 'GET') {
      release();
      return route(request, response);
    }
    // Otherwise all would run in the first one's `AsyncLocalStorage`, where a tracing agent keeps its span.
    const count = held.push([new AsyncResource('countersign.request'), request, response]);
    if (count === 1) setImmediate(release);
    else if (count === MAX_HELD) release();
  });
}
