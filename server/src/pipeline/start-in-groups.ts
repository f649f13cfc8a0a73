// Not the global: an embedder's fake timers may drop the callback, and all later decisions would wait for it.
import { setImmediate } from 'node:timers';

/** So few that the next group is being signed while this one waits for its flush. */
const DECISIONS_PER_TURN = 48;

interface Turn {
  decisions: number;
  readonly begun: Promise<void>;
  readonly begin: () => void;
}

/**
 * Starts decisions in groups, one group for each turn of the event loop. The same code run many times in a row is
 * faster than in between socket reads. And a group's flush and replies go out before the next large batch is built.
 */
export class GroupStarter {
  readonly #queue: Turn[] = [];

  wait(decisions: number): Promise<void> {
    const last = this.#queue.at(-1);
    const turn = last && last.decisions + decisions <= DECISIONS_PER_TURN ? last : this.#open();
    turn.decisions += decisions;
    return turn.begun;
  }

  #open(): Turn {
    let begin = (): void => {};
    const begun = new Promise<void>((resolve) => {
      begin = resolve;
    });
    const turn = { decisions: 0, begun, begin };
    if (this.#queue.push(turn) === 1) setImmediate(this.#next);
    return turn;
  }

  readonly #next = (): void => {
    this.#queue.shift()?.begin();
    if (this.#queue.length > 0) setImmediate(this.#next);
  };
}
