import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { printable, type Signer } from '@countersign/shared';
import { withoutTokens } from '../cli/output/describe-error.js';
import { signOutgoing } from '../signing/sign-outgoing.js';
import { type ForwardOptions, forward } from './forward.js';
import { Incoming, type Room } from './incoming.js';
import { readCall } from './read-call.js';
import { readRequest, type ToolRequest } from './read-request.js';
import { sendError } from './send-error.js';
import { ToolError } from './tool-error.js';
import { checkAuthorization, type ProxyKeys } from './verify-signature.js';

/** Which of the server's targets to use, where several fit. */
export interface TargetChoice {
  /** For S3. */
  target?: string | undefined;
  /** For other services, by signing name. */
  targetFor?: ReadonlyMap<string, string> | undefined;
}

/** On whose behalf a request is signed, and what it may hold. */
export interface Caller extends Room {
  readonly signer: Signer;
  /** Is called when the request has ended. */
  leave?(): void;
}

/** All that differs between `csign proxy` and `csign gateway`. */
export interface RelayOptions extends TargetChoice, Omit<ForwardOptions, 'signal'> {
  keys: ProxyKeys;
  /**
   * Leaves a large upload's SHA-256 to the store, which gets it under the real signature. That halves the work. It is
   * for public keys only, where the tool's signature proves nothing about who wrote the body.
   */
  storeChecksHash?: boolean;
  /** Throws unless the request is for this host. Returns the bucket, if the host names one. */
  checkHost(message: IncomingMessage): string | undefined;
  admit(request: ToolRequest, message: IncomingMessage): Caller;
  /** Is told of each request that was refused here or by the signer. `line` is safe to print. */
  onRefusal(line: string, error: ToolError, message: IncomingMessage): void;
  now?: (() => number) | undefined;
}

export type Handler = (message: IncomingMessage, response: ServerResponse, waits: boolean) => void;

/** By default Node ends any request after five minutes, and so a large upload. */
export const SERVER_TIMEOUTS = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 60_000 };

/** `waits` tells the handler that the tool sent `Expect: 100-continue`, and has not been answered. */
export function handleRequests(server: Server, handler: Handler): void {
  server.on('request', (message, response) => handler(message, response, false));
  server.on('checkContinue', (message, response) => handler(message, response, true));
}

/** Swaps a tool's throw-away signature for a real one, and relays the request. It resolves when all is over, however. */
export async function relay(
  message: IncomingMessage,
  response: ServerResponse,
  waits: boolean,
  options: RelayOptions,
): Promise<void> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  // The socket, because a response that waits behind a pipelined one is not told when the tool leaves.
  const { socket } = message;
  socket.setMaxListeners(0).once('close', abort);
  try {
    await signAndForward(message, response, waits, options, controller.signal);
  } catch (thrown) {
    abort();
    if (response.headersSent || socket.destroyed) response.destroy();
    else refuse(ToolError.from(thrown), message, response, options);
  } finally {
    socket.off('close', abort);
  }
}

export function refuse(
  error: ToolError,
  message: IncomingMessage,
  response: ServerResponse,
  { onRefusal }: Pick<RelayOptions, 'onRefusal'>,
): void {
  // The query may hold a signature. A tool that takes this for its HTTP proxy may put a password before the host.
  const place = message.url?.split('?')[0]?.replace(/^(\w+:\/\/)[^/]*@/, '$1');
  const line = `${message.method} ${place}: ${error.code}: ${error.message}`;
  onRefusal(printable(withoutTokens(line)), error, message);
  sendError(error, message, response);
}

async function signAndForward(
  message: IncomingMessage,
  response: ServerResponse,
  waits: boolean,
  options: RelayOptions,
  signal: AbortSignal,
): Promise<void> {
  const { keys, storeChecksHash, patience, refuseRedirects, now = Date.now } = options;
  const hostedBucket = options.checkHost(message);
  const request = readRequest(message);
  const authorization = checkAuthorization(request, keys, now());
  const caller = options.admit(request, message);
  const incoming = new Incoming(message, response, waits, caller);
  try {
    const received = { request, authorization, keys, incoming, hostedBucket, storeChecksHash };
    const { headers, body, location } = await readCall(received);
    const { service } = authorization;
    const target = service === 's3' ? options.target : options.targetFor?.get(service);
    // Only the service and the query's keys count in this URL: they say how much of the body the server is shown.
    const url = `//${service}/?${Object.keys(location.query ?? {}).join('&')}`;
    const outgoing = { method: request.method, url, headers, body };
    const signed = await signOutgoing(caller.signer, outgoing, { target, location, service, signal });
    await forward(signed, response, { signal, patience, refuseRedirects });
  } finally {
    incoming.release();
    caller.leave?.();
  }
}
