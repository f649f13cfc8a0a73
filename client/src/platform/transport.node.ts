import './keep-dispatcher.node.js';
import { setMaxListeners } from 'node:events';
import { pipeline, Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { toWebStream } from '@countersign/shared';
import { type Dispatcher, request } from 'undici';
import { sha256Hex } from '../digests.js';
import type { ByteStream } from '../signing/bytes.js';
import { type Fetch, SIGNING_CALL, type TextReply } from './contract.js';

const BODILESS = new Set([204, 205, 304]);
const DECODERS = new Map<unknown, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

/**
 * `fetch` on undici's `request`. Node's own fetch keeps a copy of all that it uploads, in case of a redirect, and adds
 * headers of its own. This one follows no redirect, and takes headers as a plain object.
 */
export const send: Fetch = async (url, init) => {
  const reply = await dispatch(url, init);
  const { statusCode: status, statusText } = reply;
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(reply.headers)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  // The reader gets the error. Without a listener, a body that nobody reads would end the process.
  reply.body.on('error', () => {});
  if (init.redirect === 'error' && status >= 300 && status < 400 && headers.has('location')) {
    reply.body.destroy();
    throw new TypeError('fetch failed', { cause: new Error('unexpected redirect') });
  }
  const empty = init.method === 'HEAD' || BODILESS.has(status);
  if (empty) reply.body.resume();
  const body = empty ? null : toWebStream(decoded(reply.body, headers), 0);
  return Object.defineProperty(new Response(body, { status, statusText, headers }), 'url', { value: url });
};

/** Spares a small reply the cost of web streams. */
export async function sendForText(url: string, init: RequestInit): Promise<TextReply> {
  const { statusCode, headers, body } = await dispatch(url, init, SIGNING_CALL);
  return { status: statusCode, headers: { get: (name) => headers[name]?.toString() ?? null }, text: () => body.text() };
}

export async function streamBody(chunks: AsyncIterable<Uint8Array>, source: ByteStream): Promise<Readable | Blob> {
  // Ending a generator that never started would leave its source, often a file, open.
  return Readable.from(chunks, { objectMode: false }).once('close', () => {
    if (source instanceof Readable) source.destroy();
  });
}

export const hashBody: (body: Uint8Array | Blob) => Promise<string | undefined> = sha256Hex;

/** Waits for the other I/O callbacks of this turn of the event loop too. */
export const afterTick = (task: () => void): void => void setImmediate(task);

async function dispatch(url: string, init: RequestInit & { dispatcher?: Dispatcher }, opaque?: symbol) {
  const { method, signal, dispatcher } = init;
  const body = init.body instanceof Blob ? init.body.stream() : init.body;
  // As fetch does: one signal often serves many requests, and that is no leak.
  if (signal) setMaxListeners(0, signal);
  try {
    return await request(url, {
      method,
      signal,
      dispatcher,
      opaque,
      headers: init.headers as Record<string, string>,
      body: body instanceof ReadableStream ? Readable.from(body, { objectMode: false }) : (body as Readable | string),
    });
  } catch (cause) {
    signal?.throwIfAborted();
    throw new TypeError(`fetch failed: ${(cause as Error).message || (cause as NodeJS.ErrnoException).code}`, {
      cause,
    });
  }
}

function decoded(body: Readable, headers: Headers): Readable {
  const decoder = DECODERS.get(headers.get('content-encoding')?.toLowerCase());
  // No bytes at all are no valid gzip, but fetch reads them as empty.
  return decoder && headers.get('content-length') !== '0' ? pipeline(body, decoder(), () => {}) : body;
}
