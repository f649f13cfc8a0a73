import { randomUUID } from 'node:crypto';
import type { Environment } from '../core/environment.js';
import type { Occasion, Outputs, Target } from '../core/target.js';
import { ownStamp, type S3Config, s3 } from '../targets/s3/index.js';

export type Style = NonNullable<S3Config['absentHeaders']>;
export type Strings = Record<string, string>;

/** What a request is signed with, where it is not what the probe has settled on. */
export interface Way {
  readonly style: Style;
  readonly stamp: boolean;
  /** Through `internalEndpoint`. */
  readonly internal: boolean;
}

export interface ProbeRequest extends Partial<Way> {
  readonly method: string;
  /** Absent for the bucket itself. */
  readonly key?: string;
  readonly kind?: 'sign' | 'presign';
  readonly query?: Strings | undefined;
  readonly headers?: Strings;
  readonly body?: string;
  /** Sent, and not signed. */
  readonly added?: Strings;
  /** Another key, whose signature the request is sent with. */
  readonly signedFor?: string;
  /** Another document, whose hash is signed in place of the body's. */
  readonly signedBody?: string;
}

export interface Answer {
  readonly ok: boolean;
  readonly status: number;
  readonly headers: Headers;
  /** Never shown: an error's text repeats the signature and the session token. */
  readonly text: string;
  /** S3's name for the error, or else the status. */
  readonly code: string;
  /** The least number of seconds by which this machine's clock is ahead of the store's, or behind it if negative. */
  readonly skew: number | undefined;
}

/** An object that may exist, with its version if the store has named one, or an upload that was begun. */
export interface Scratch {
  readonly key: string;
  versionId?: string | undefined;
  readonly uploadId?: string;
}

/** The store gave no HTTP answer. */
export class NoAnswer extends Error {
  override readonly name = 'NoAnswer';
}

const TIMEOUT_MS = 15_000;
const SILENT = { info: () => {}, warn: () => {}, error: () => {} };

function skewOf(date: string | null, sentAt: number, receivedAt: number): number | undefined {
  const theirs = Date.parse(date ?? '');
  if (Number.isNaN(theirs)) return undefined;
  // The store read its clock between the two moments, and rounded down to a second.
  return Math.round((Math.max(0, sentAt - theirs - 1000) + Math.min(0, receivedAt - theirs)) / 1000);
}

/** Sends requests to one bucket, signed by the code that the server signs with, and remembers what it may have written. */
export class Probe {
  readonly scratch = new Set<Scratch>();
  /** A check that finds a setting at fault changes this, so that the later checks report only their own faults. */
  way: Way;
  readonly #targets = new Map<string, Target>();
  readonly #run = randomUUID();

  constructor(
    readonly config: S3Config,
    readonly bucket: string,
    private readonly prefix: string,
    private readonly environment: Environment,
    private readonly signal?: AbortSignal,
  ) {
    this.way = { style: 'off', stamp: config.stamp === true, internal: false };
  }

  /** A key that nothing else uses. */
  key(name: string): string {
    return `${this.prefix}${this.#run}/${name}`;
  }

  target({ style = this.way.style, stamp = this.way.stamp }: Partial<Way> = {}): Target {
    const name = `${style} ${stamp}`;
    const target =
      this.#targets.get(name) ??
      s3.create('doctor', { ...this.config, absentHeaders: style, stamp }, { ...this.environment, log: SILENT });
    this.#targets.set(name, target);
    return target;
  }

  async sign(request: ProbeRequest): Promise<Outputs['sign']> {
    const { method, key, query, headers, kind = 'sign' } = request;
    // As from our clients, a document's hash is signed and an object's is not.
    const body = method === 'POST' ? (request.signedBody ?? request.body) : undefined;
    const parsed = this.target(request).parse({ kind, method, bucket: this.bucket, key, query, headers, body });
    return (await parsed.sign({}, this.#occasion(request))).output as Outputs['sign'];
  }

  async send(request: ProbeRequest): Promise<Answer> {
    const { method, key, query, body, added, signedFor } = request;
    // An interrupt lets a request under way end, so that no write lands after its clean-up.
    this.signal?.throwIfAborted();
    const { url, headers } = await this.sign(request);
    const sent = signedFor === undefined ? headers : (await this.sign({ ...request, key: signedFor })).headers;
    const call = (): Promise<Answer> => this.fetch(url, method, { ...sent, ...added }, body);
    const makesObject = query?.uploadId === undefined ? method === 'PUT' : method === 'POST';
    return makesObject && key !== undefined ? this.#write(key, call) : call();
  }

  async sendForm(key: string, content: string): Promise<Answer> {
    this.signal?.throwIfAborted();
    const parsed = this.target().parse({ kind: 'post-policy', bucket: this.bucket, key });
    const { url, fields } = (await parsed.sign({}, this.#occasion({}))).output as Outputs['post-policy'];
    const form = new FormData();
    for (const [name, value] of Object.entries(fields)) form.append(name, value);
    form.append('file', new Blob([content]), 'scratch');
    return this.#write(key, () => this.fetch(url, 'POST', {}, form));
  }

  /** Each request gets a connection of its own: a store may drop one on which it has refused a body. */
  async fetch(url: string, method: string, given: Strings, content?: string | FormData): Promise<Answer> {
    const headers = { ...given, connection: 'close' };
    const sentAt = this.environment.now();
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      // As bytes, a body gets no content type from fetch.
      const body = typeof content === 'string' ? Buffer.from(content) : content;
      const response = await fetch(url, { method, headers, body, redirect: 'manual', signal });
      const skew = skewOf(response.headers.get('date'), sentAt, this.environment.now());
      const { status } = response;
      const text = await response.text();
      const code = /<Code>(\w{1,64})<\/Code>/.exec(text)?.[1];
      // A copy or a completion can fail after its 200 has been sent.
      const ok = response.ok && code === undefined;
      return { ok, status, headers: response.headers, text, code: code ?? `HTTP ${status}`, skew };
    } catch (error) {
      const { name, cause } = error as Error & { cause?: NodeJS.ErrnoException };
      throw new NoAnswer(`${new URL(url).origin} did not answer (${cause?.code ?? name}).`);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#targets.values()].map((target) => target.close?.()));
  }

  #occasion({ internal = this.way.internal }: Partial<Way>): Occasion {
    const signedAt = Math.floor(this.environment.now() / 1000);
    // As long as S3's clock window, so that a skew is reported once, by the check of the clock.
    return { signedAt, expiresAt: signedAt + 900, decisionId: ownStamp('doctor', this.#run), internal };
  }

  async #write(key: string, call: () => Promise<Answer>): Promise<Answer> {
    // Noted first: a write whose answer is lost may still have landed.
    const object: Scratch = { key };
    this.scratch.add(object);
    const answer = await call();
    if (answer.status === 501 || (answer.status >= 300 && answer.status < 500)) this.scratch.delete(object);
    else object.versionId = answer.headers.get('x-amz-version-id') ?? undefined;
    return answer;
  }
}
