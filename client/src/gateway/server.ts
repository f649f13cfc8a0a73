import { once } from 'node:events';
import { createServer } from 'node:http';
import { Server as TlsServer } from 'node:https';
import { type AddressInfo, isIP, type Socket } from 'node:net';
import { readAuthorization } from '../proxy/authorization.js';
import { Budget } from '../proxy/budget.js';
import type { Room } from '../proxy/incoming.js';
import {
  handleRequests,
  type RelayOptions,
  refuse,
  relay,
  SERVER_TIMEOUTS,
  type TargetChoice,
} from '../proxy/relay.js';
import { ToolError } from '../proxy/tool-error.js';
import { RemoteSigner } from '../remote-signer.js';
import { Callers } from './callers.js';
import { matchHost } from './hosts.js';
import { GATEWAY_KEYS } from './keys.js';
import { GatewayMetrics } from './metrics.js';
import { createProbes } from './probes.js';

export interface TlsFiles {
  cert: Buffer;
  key: Buffer;
}

export interface GatewayOptions extends TargetChoice {
  /** The signing server. */
  url: string;
  retries?: number | undefined;
  listen: { host: string; port: number };
  /** The names that it answers to, in lower case. */
  hosts: readonly string[];
  tls?: TlsFiles | undefined;
  behindProxy: boolean;
  maxConnections: number;
  /** Bytes. */
  maxMemory: number;
  maxSpool: number;
  /** Seconds. */
  idleTimeout: number;
  metricsToken?: string | undefined;
  log(line: string): void;
}

export interface RunningGateway {
  url: string;
  /** New connections get this certificate. */
  renew(tls: TlsFiles): void;
  /** Stops listening, and lets the requests in hand finish until the signal. Resolves to the number that were cut. */
  drain(deadline: AbortSignal): Promise<number>;
}

/** A JWT with many groups is longer than Node's default allows. */
const MAX_HEADER_BYTES = 32 * 1024;
const HANDSHAKE_TIMEOUT_MS = 20_000;
/** Tools have retries of their own, and a request that waits here takes a connection. */
const BRIEF_RETRIES = { retries: 2, maxRetryAfter: 2000 };

/** Starts an AWS endpoint for many callers. Each sends its own JWT as the session token. */
export async function startGateway(options: GatewayOptions): Promise<RunningGateway> {
  const { url, listen, hosts, tls, maxConnections, metricsToken } = options;
  const sockets = new Set<Socket>();
  let requests = 0;
  let draining = false;
  const room = {
    memory: new Budget(options.maxMemory, '--max-memory'),
    disk: new Budget(options.maxSpool, '--max-spool'),
  };
  const metrics = new GatewayMetrics({
    connections: () => sockets.size,
    requests: () => requests,
    memory: () => room.memory.used,
    disk: () => room.disk.used,
  });
  const answersProbe = createProbes({ url, hosts, metrics, metricsToken });
  const relaying = relayOptions(options, room, metrics);

  const limits = { ...SERVER_TIMEOUTS, maxHeaderSize: MAX_HEADER_BYTES };
  const server = tls
    ? new TlsServer({ ...limits, ...tls, handshakeTimeout: HANDSHAKE_TIMEOUT_MS })
    : createServer(limits);
  server.maxConnections = maxConnections;
  server.timeout = options.idleTimeout * 1000;
  server.on('drop', () => metrics.dropped());
  server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  handleRequests(server, async (message, response, waits) => {
    if (draining) response.shouldKeepAlive = false;
    if (answersProbe(message, response)) return;
    // Pipelining puts many requests on one connection.
    if (requests >= maxConnections) {
      response.shouldKeepAlive = false;
      return refuse(new ToolError('SlowDown', 'The gateway is busy. Try again.'), message, response, relaying);
    }
    const start = performance.now();
    requests++;
    await relay(message, response, waits, relaying);
    requests--;
    const isS3 = (readAuthorization(message.headers.authorization)?.service ?? 's3') === 's3';
    const status = response.writableEnded ? response.statusCode : 'aborted';
    metrics.ended(isS3 ? 's3' : 'other', status, (performance.now() - start) / 1000);
  });
  await once(server.listen(listen.port, listen.host), 'listening');
  // Such as running out of file descriptors while accepting.
  server.on('error', (error) => options.log(error.message));

  const host = isIP(listen.host) === 6 ? `[${listen.host}]` : listen.host;
  return {
    url: `${tls ? 'https' : 'http'}://${host}:${(server.address() as AddressInfo).port}`,
    renew(files) {
      if (server instanceof TlsServer) server.setSecureContext(files);
    },
    async drain(deadline) {
      draining = true;
      let cut = 0;
      const closeAll = (): void => {
        cut ||= requests;
        for (const socket of sockets) socket.destroy();
      };
      // A connection that falls idle later would hold the server open.
      const sweep = setInterval(() => (deadline.aborted ? closeAll() : server.closeIdleConnections()), 50);
      await once(server.close(), 'close');
      clearInterval(sweep);
      return cut;
    },
  };
}

function relayOptions(options: GatewayOptions, room: Room, metrics: GatewayMetrics): RelayOptions {
  const { url, hosts, behindProxy, target, targetFor, retries = BRIEF_RETRIES.retries } = options;
  const callers = new Callers({
    connect: (token, addresses) =>
      new RemoteSigner({ url, token, ...BRIEF_RETRIES, retries, headers: { 'x-forwarded-for': addresses } }),
    behindProxy,
    room,
  });
  return {
    keys: GATEWAY_KEYS,
    target,
    targetFor,
    patience: options.idleTimeout * 1000,
    refuseRedirects: true,
    storeChecksHash: true,
    checkHost({ headers }) {
      const match = matchHost(headers.host, hosts);
      if (match) return match.bucket;
      throw new ToolError('AccessDenied', "The Host header is none of the gateway's names. They are set with --host.");
    },
    admit: (request, message) => callers.admit(request, message),
    onRefusal(line, { code }, { socket }) {
      metrics.refused(code);
      options.log(`${socket.remoteAddress} ${line}`);
    },
  };
}
