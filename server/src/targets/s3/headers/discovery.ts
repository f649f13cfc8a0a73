import type { Environment } from '../../../core/environment.js';
import { describeCause } from '../../../core/log.js';
import { Refusal } from '../../../core/refusal.js';
import type { Absent } from './absent-headers.js';

/** What a store has shown of the way in which it verifies signatures. */
export interface Verdict {
  readonly style: 'off' | Absent['style'];
  /** Why a header that is added after signing may still be obeyed. */
  readonly risk?: string;
}

/** Milliseconds. Anyone can call /readyz, and must not be able to flood the store or the log through it. */
const ASK_AGAIN_AFTER = 1000;

/** The question of `absentHeaders: auto`. Callers that overlap share one asking, and an answer is kept for good. */
export class Discovery {
  isSettled = false;
  #asking: Promise<void> | undefined;
  #failure: { bucket: string | undefined; at: number; cause: string; refusal: Refusal } | undefined;

  constructor(
    private readonly target: string,
    private readonly log: Environment['log'],
    private readonly ask: (bucket: string | undefined) => Promise<Verdict>,
    private readonly adopt: (style: Verdict['style']) => void,
  ) {}

  /** @param bucket One to ask about, if any is known. */
  async settle(bucket: string | undefined): Promise<void> {
    if (this.isSettled) return;
    const failure = this.#failure;
    if (failure && failure.bucket === bucket && performance.now() - failure.at < ASK_AGAIN_AFTER) throw failure.refusal;
    this.#asking ??= this.#find(bucket).finally(() => {
      this.#asking = undefined;
    });
    await this.#asking;
  }

  async #find(bucket: string | undefined): Promise<void> {
    const { target, log } = this;
    let verdict: Verdict;
    try {
      verdict = await this.ask(bucket);
    } catch (error) {
      throw this.#noteFailure(bucket, error);
    }
    const { style, risk } = verdict;
    this.adopt(style);
    this.isSettled = true;
    if (risk === undefined) log.info({ target }, `The store has answered: absentHeaders is ${style}.`);
    else {
      log.warn(
        { target },
        `${risk}, so absentHeaders is off. A client may be able to turn an upload into a copy of any object. Run countersign doctor.`,
      );
    }
  }

  #noteFailure(bucket: string | undefined, error: unknown): Refusal {
    const cause = describeCause(error);
    if (cause !== this.#failure?.cause) {
      this.log.warn(
        { target: this.target, cause },
        'No write is signed until the store shows which absentHeaders it verifies. Check the key, endpoint, internalEndpoint and buckets with countersign doctor.',
      );
    }
    const refusal =
      error instanceof Refusal
        ? error
        : new Refusal(
            'store_unavailable',
            "No write is signed yet: the store has not shown which absentHeaders it verifies. The server's log says why.",
            { retryAfter: 1, cause: error },
          );
    this.#failure = { bucket, at: performance.now(), cause, refusal };
    return refusal;
  }
}
