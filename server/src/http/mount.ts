import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { ReadableStream as NodeWebStream } from 'node:stream/web';
import { toWebStream } from '@countersign/shared';
import type { FastifyInstance, FastifyPluginCallback, HTTPMethods, InjectOptions, RouteHandlerMethod } from 'fastify';
import { NO_SOCKET, noteMount } from './mounted.js';

/** The ways to serve the routes from another program's HTTP server. */
export interface Mounts {
  /** For the Web's `Request` and `Response`: Next.js, Hono, Remix. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** For Express and `node:http`. A request for none of the server's routes goes to `next`, or else gets a 404. */
  readonly middleware: (request: IncomingMessage, response: ServerResponse, next?: (error?: unknown) => void) => void;
  /** For Fastify. */
  readonly plugin: FastifyPluginCallback;
}

/** What Express and its like add. */
interface HostRequest extends IncomingMessage {
  baseUrl?: string;
  originalUrl?: string;
  body?: unknown;
}

/** Matches no route. */
const NOWHERE = '/-';
/** Without a base path, a host keeps all other paths, such as its own /healthz and /metrics. */
const ROOT_PATHS = ['/v1/*', '/console', '/console/*', '/.well-known/oauth-protected-resource'];
const HOP_HEADERS = ['connection', 'keep-alive', 'transfer-encoding'];
const BODILESS = [204, 304];

/** The part of a URL below a base path, if it lies there. */
function below(basePath: string, url = ''): string | undefined {
  return url.startsWith(`${basePath}/`) ? url.slice(basePath.length) : undefined;
}

function isRootPath(url: string): boolean {
  const [path = ''] = url.split('?', 1);
  return ROOT_PATHS.some((each) => (each.endsWith('*') ? path.startsWith(each.slice(0, -1)) : path === each));
}

/** For a request to the server's own port. One that a host handed over has lost its base path already. */
export function withoutBase(basePath: string, url: string | undefined): string {
  return below(basePath, url) ?? NOWHERE;
}

/** Writes again a body that the host's parser took, since the stream has nothing left to give. */
function bodyTaken({ readableEnded, body, headers }: HostRequest): Buffer | undefined {
  if (!readableEnded) return undefined;
  if (body === undefined || typeof body === 'string' || body instanceof Uint8Array) return Buffer.from(body ?? '');
  if (!headers['content-type']?.includes('urlencoded')) return Buffer.from(JSON.stringify(body));
  const fields = Object.entries(body ?? {}).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, String(value)]),
  );
  return Buffer.from(new URLSearchParams(fields as [string, string][]).toString());
}

/** Next.js puts the name that it listens on into the URL, whatever the visitor asked for. */
function askedUrl({ url, headers }: Request): URL {
  const given = new URL(url);
  const asked = `${given.protocol}//${headers.get('host')}`;
  return headers.has('host') && URL.canParse(asked) ? new URL(asked) : given;
}

export function createMounts(app: FastifyInstance, basePath: string): Mounts {
  let started: PromiseLike<unknown> | undefined;
  // Not before the first request: until then the embedder may add routes.
  const ready = (): PromiseLike<unknown> => {
    started ??= app.ready();
    return started;
  };

  function serves(method: string | undefined, url: string): boolean {
    const methods = method === 'OPTIONS' ? ['POST', 'GET'] : [method];
    return methods.some((each) => app.findRoute({ method: each as HTTPMethods, url }) !== null);
  }

  function take(request: HostRequest, response: ServerResponse, url: string, base: string, raw: unknown): void {
    noteMount(request, { raw, basePath: base, body: bodyTaken(request) });
    const { originalUrl } = request;
    request.url = url;
    app.routing(request, response);
    // Fastify writes its own over the one that the host's access log reads.
    if (originalUrl !== undefined) request.originalUrl = originalUrl;
  }

  const middleware: Mounts['middleware'] = (request: HostRequest, response, next) => {
    const handle = (): void => {
      const { baseUrl = '', originalUrl = request.url } = request;
      // Express takes off the path that it mounts at, and connect does too.
      const base = basePath || baseUrl;
      const url = below(base, originalUrl) ?? (base === '' ? request.url : undefined);
      const isOurs = url !== undefined && (base !== '' || isRootPath(url)) && serves(request.method, url);
      if (next && !isOurs) next();
      else take(request, response, url ?? NOWHERE, base, request);
    };
    ready()
      .then(handle)
      .then(undefined, next ?? ((error) => response.destroy(error)));
  };

  const plugin: Mounts['plugin'] = (host, _options, done) => {
    const base = basePath || host.prefix;
    if (!base.startsWith(host.prefix))
      return done(new TypeError(`options.basePath must start with the plugin's prefix, ${host.prefix}`));
    // These hold for this plugin's routes alone. The host's own hooks run first, so that its session is there to read.
    host.removeAllContentTypeParsers();
    host.addContentTypeParser('*', (_request, _stream, parsed) => parsed(null));
    const handler: RouteHandlerMethod = async (request, reply) => {
      await ready();
      const url = withoutBase(base, request.url);
      if (!serves(request.method, url)) return reply.callNotFound();
      for (const [name, value] of Object.entries(reply.getHeaders()))
        if (value !== undefined) reply.raw.setHeader(name, value);
      reply.hijack();
      take(request.raw, reply.raw, url, base, request);
    };
    for (const url of base === '' ? ROOT_PATHS : [`${base.slice(host.prefix.length)}/*`])
      host.route({ method: ['GET', 'HEAD', 'POST', 'OPTIONS'], url, handler });
    done();
  };

  const fetch: Mounts['fetch'] = async (request) => {
    if (request.bodyUsed) throw new TypeError("The request's body was already read. Read a clone() of it instead.");
    const [{ default: inject }] = await Promise.all([import('light-my-request'), ready()]);
    const { pathname, search } = new URL(request.url);
    const { origin, host } = askedUrl(request);
    const options: InjectOptions = {
      method: request.method as InjectOptions['method'],
      // The path is set below, as it came: `inject` would rewrite its escapes.
      url: '/',
      headers: { host, ...Object.fromEntries(request.headers) },
      payload: request.body ? Readable.fromWeb(request.body as NodeWebStream) : undefined,
      payloadAsStream: true,
      remoteAddress: NO_SOCKET,
      // Otherwise a method that it does not know is thrown at the host.
      validate: false,
    };
    const reply = await inject((raw, response) => {
      noteMount(raw, { raw: request, basePath, origin });
      raw.url = withoutBase(basePath, pathname + search);
      app.routing(raw, response);
    }, options);

    const headers = new Headers();
    for (const [name, values = []] of Object.entries(reply.headers))
      if (!HOP_HEADERS.includes(name)) for (const value of [values].flat()) headers.append(name, String(value));
    // A caller who leaves must end a live feed or an export.
    const stream = reply.stream().once('close', () => reply.raw.res.emit('close'));
    const empty = request.method === 'HEAD' || BODILESS.includes(reply.statusCode);
    if (empty) stream.resume();
    const body = empty ? null : toWebStream(stream, 1);
    return new Response(body, { status: reply.statusCode, headers });
  };

  return { fetch, middleware, plugin };
}
