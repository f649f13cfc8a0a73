import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';

/** A read can bring thousands of pipelined requests, and Node stops reading only when their replies pile up. */
const MAX_HELD = 256;

/**
 * Holds the requests that arrive in one turn of the event loop until its end. The same code runs faster many times in a
 * row than in between the system calls that read them.
 */
export function gatherArrivals(server: Server, route: RequestListener): void {
  const held: [IncomingMessage, ServerResponse][] = [];
  const release = (): void => {
    for (const [request, response] of held.splice(0)) route(request, response);
  };
  server.removeAllListeners('request').on('request', (request, response) => {
    const count = held.push([request, response]);
    if (count === 1) setImmediate(release);
    else if (count === MAX_HELD) release();
  });
}
