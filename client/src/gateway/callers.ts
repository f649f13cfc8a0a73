import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { type Signer, SignerError } from '@countersign/shared';
import type { Room } from '../proxy/incoming.js';
import type { ToolRequest } from '../proxy/read-request.js';
import type { Caller } from '../proxy/relay.js';
import { ToolError } from '../proxy/tool-error.js';

export interface CallerOptions {
  /** Makes a signer that sends this token, and this `X-Forwarded-For`. */
  connect(token: string, forwardedFor: string): Signer;
  /** Whether a proxy in front writes `X-Forwarded-For`. Otherwise the header is the caller's own claim. */
  behindProxy: boolean;
  room: Room;
}

const TOKEN_HEADER = 'x-amz-security-token';
/** AWS ALB pads each part, and the server accepts that. */
const JWT = /^[\w-]{8,}={0,2}\.[\w-]{8,}={0,2}\.[\w-]*={0,2}$/;
const MAX_HOPS = 8;
const MAX_KNOWN = 10_000;

/**
 * Gives each request the signer of its own token and address, so that no batch holds two callers' requests. A token is
 * kept only while it has a request in hand.
 */
export class Callers {
  readonly #options: CallerOptions;
  readonly #present = new Map<string, { signer: Signer; requests: number }>();
  /** The hashes of tokens that the server has signed for, the oldest first. */
  readonly #known = new Set<string>();
  /** Some bodies are read before the server has seen the token. Made-up tokens must not take all the room for them. */
  readonly #strangersRoom: Room;

  constructor(options: CallerOptions) {
    this.#options = options;
    this.#strangersRoom = { memory: options.room.memory.half(), disk: options.room.disk.half() };
  }

  admit(request: ToolRequest, message: IncomingMessage): Caller {
    const { connect, behindProxy, room } = this.#options;
    const token = tokenOf(request);
    const fingerprint = hash('sha256', token, 'base64');
    const forwardedFor = addressesOf(message, behindProxy);
    const id = `${fingerprint} ${forwardedFor}`;
    const entry = this.#present.get(id) ?? {
      signer: this.#watched(connect(token, forwardedFor), fingerprint),
      requests: 0,
    };
    this.#present.set(id, entry);
    entry.requests++;
    return {
      ...(this.#known.has(fingerprint) ? room : this.#strangersRoom),
      signer: entry.signer,
      leave: () => {
        if (--entry.requests === 0) this.#present.delete(id);
      },
    };
  }

  #watched(signer: Signer, fingerprint: string): Signer {
    return {
      sign: async (request, options) => {
        try {
          const signed = await signer.sign(request, options);
          this.#remember(fingerprint);
          return signed;
        } catch (error) {
          if (!(error instanceof SignerError) || error.status !== 401) throw error;
          this.#known.delete(fingerprint);
          // The token is the tool's own, so its SDK can get another when it sees AWS's codes.
          if (error.code === 'revoked') throw error;
          const code = error.code === 'token_expired' ? 'ExpiredToken' : 'InvalidToken';
          throw new ToolError(code, error.message, error.decisionId);
        }
      },
    };
  }

  #remember(fingerprint: string): void {
    this.#known.delete(fingerprint);
    this.#known.add(fingerprint);
    if (this.#known.size <= MAX_KNOWN) return;
    const [oldest = ''] = this.#known;
    this.#known.delete(oldest);
  }
}

function tokenOf({ path, query, headers }: ToolRequest): string {
  const { [TOKEN_HEADER]: token, ...others } = headers;
  if (!token) {
    throw new ToolError('AccessDenied', 'The request has no session token. Set AWS_SESSION_TOKEN to your JWT.');
  }
  if (!JWT.test(token)) {
    throw new ToolError('InvalidToken', 'The session token is not a JWT. Give the JWT alone, without "Bearer".');
  }
  // All of these go on to the audit log and the store. A token works without its last padding too.
  const secret = token.replace(/=+$/, '');
  if ([path, ...Object.entries(query).flat(), ...Object.values(others)].some((text) => text.includes(secret))) {
    throw new ToolError(
      'InvalidRequest',
      'The session token is also in the URL or in another header. Remove it there.',
    );
  }
  return token;
}

/** The gateway adds the address that it sees, as any proxy does. The server's `trustProxy` says how far to believe the list. */
function addressesOf({ headersDistinct, socket }: IncomingMessage, behindProxy: boolean): string {
  const earlier = (behindProxy && headersDistinct['x-forwarded-for']) || [];
  const hops = earlier.flatMap((line) => line.split(',')).slice(-MAX_HOPS);
  const plain = hops.map((hop) => (/^[\da-f.:[\]]{1,64}$/i.test(hop.trim()) ? hop.trim() : 'unknown'));
  return [...plain, socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? 'unknown'].join(', ');
}
