import { within } from '../core/deadline.js';
import type { Environment } from '../core/environment.js';
import { Refusal } from '../core/refusal.js';
import type { AwsCredentials } from '../sigv4/request.js';
import { CredentialFailure, describeFailure } from './failure.js';
import type { CredentialSource } from './source.js';

// All in seconds.
export const REFRESH_TIMEOUT = 10;
const MAX_BACK_OFF = 30;
/** The least time between two refreshes that callers bring about by asking for a long life. */
const MIN_DEMAND_INTERVAL = 30;
/** How often credentials without an expiry are read again, since their file may have been replaced. */
const REREAD_INTERVAL = 300;
const MAX_TIMER = 86_400;

/** Holds what `load` yields, and replaces it when half of its life has passed. */
export class RefreshingSource implements CredentialSource {
  readonly #load: () => Promise<AwsCredentials>;
  readonly #environment: Environment;
  readonly #timeout: number;
  #held: AwsCredentials | undefined;
  /** When the ones in hand were asked for. How long they had to live then is the best guess for the next. */
  #loadedAt = 0;
  #triedAt = 0;
  #dueAt = 0;
  #failures = 0;
  #failure: CredentialFailure | undefined;
  #pending: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(load: () => Promise<AwsCredentials>, environment: Environment, timeout = REFRESH_TIMEOUT) {
    this.#load = load;
    this.#environment = environment;
    this.#timeout = timeout;
  }

  get(until?: number): AwsCredentials | Promise<AwsCredentials> {
    const now = this.#now();
    const usable = this.#usable(now);
    const wanted = until !== undefined && this.#refreshWouldCover(until, now);
    if (this.#isDue(now) || wanted) this.#refresh();
    if (usable !== undefined && !wanted) return usable;
    return this.#pending?.then(() => this.#require()) ?? this.#require();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #now(): number {
    return Math.floor(this.#environment.now() / 1000);
  }

  /** After the clock has stepped back, the time that was set is too far off: a retry could wait for an hour. */
  #isDue(now: number): boolean {
    return now >= this.#dueAt || now < this.#triedAt;
  }

  #usable(now: number): AwsCredentials | undefined {
    return (this.#held?.expiresAt ?? Number.POSITIVE_INFINITY) > now ? this.#held : undefined;
  }

  #require(): AwsCredentials {
    const now = this.#now();
    const usable = this.#usable(now);
    if (usable !== undefined) return usable;
    throw new Refusal('credentials_unavailable', 'The server has no valid credentials for this target. See its log.', {
      retryAfter: Math.max(1, this.#dueAt - now),
      cause: this.#failure,
    });
  }

  #refreshWouldCover(until: number, now: number): boolean {
    const expiresAt = this.#held?.expiresAt;
    // While refreshes fail, a shorter URL at once serves better than a wait for one more failure.
    if (expiresAt === undefined || until <= expiresAt || this.#failures > 0) return false;
    const age = now - this.#loadedAt;
    return age >= MIN_DEMAND_INTERVAL && until <= expiresAt + age;
  }

  #refresh(): void {
    if (this.#closed) return;
    this.#pending ??= this.#attempt().finally(() => {
      this.#pending = undefined;
      this.#triedAt = this.#now();
      this.#schedule();
    });
  }

  async #attempt(): Promise<void> {
    const startedAt = this.#now();
    try {
      const fresh = await this.#loadInTime();
      const now = this.#now();
      const { accessKeyId, expiresAt } = fresh;
      if (expiresAt !== undefined && expiresAt <= now) {
        throw new CredentialFailure(
          "The credentials had expired on arrival. Check their source and this machine's clock.",
        );
      }
      if (accessKeyId !== this.#held?.accessKeyId || this.#failures > 0) {
        this.#environment.log.info({ accessKeyId, expiresAt }, 'Credentials were loaded.');
      }
      this.#held = fresh;
      this.#loadedAt = startedAt;
      this.#dueAt = now + (expiresAt === undefined ? REREAD_INTERVAL : Math.ceil((expiresAt - now) / 2));
      this.#failures = 0;
      this.#failure = undefined;
    } catch (error) {
      const now = this.#now();
      const retryIn = Math.min(2 ** this.#failures++, MAX_BACK_OFF);
      this.#dueAt = now + retryIn;
      this.#failure = describeFailure(error);
      const stillSigning = this.#usable(now) !== undefined;
      this.#environment.log[stillSigning ? 'warn' : 'error']({ retryIn, stillSigning }, this.#failure.message);
    }
  }

  #loadInTime(): Promise<AwsCredentials> {
    const late = (): Error => new CredentialFailure(`Getting credentials took over ${this.#timeout} s.`);
    return within(this.#timeout * 1000, this.#load(), late);
  }

  /** An idle server refreshes too, so that its next request does not depend on STS being up at that moment. */
  #schedule(): void {
    clearTimeout(this.#timer);
    if (this.#closed) return;
    const wait = Math.min(Math.max(this.#dueAt - this.#now(), 1), MAX_TIMER);
    const wake = (): void => (this.#isDue(this.#now()) ? this.#refresh() : this.#schedule());
    this.#timer = setTimeout(wake, wait * 1000).unref();
  }
}
