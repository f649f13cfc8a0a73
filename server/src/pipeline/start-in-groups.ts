// Not the global: an embedder's fake timers may drop the callback, and all later decisions would wait for it.
import { setImmediate } from 'node:timers';

/** So few that the next group is being signed while this one waits for its flush. */
const DECISIONS_PER_TURN = 48;

interface Group {
  decisions: number;
  readonly begun: Promise<void>;
  readonly begin: () => void;
}

function newGroup(): Group {
  let begin = (): void => {};
  const begun = new Promise<void>((resolve) => {
    begin = resolve;
  });
  return { decisions: 0, begun, begin };
}

/** Starts one group of decisions in each turn of the event loop, so that flushes and replies go out in between. */
export class GroupStarter {
  /** The first has begun. */
  readonly #groups: Group[] = [];

  wait(decisions: number): Promise<void> {
    const last = this.#groups.at(-1);
    const group = last && last.decisions + decisions <= DECISIONS_PER_TURN ? last : this.#add();
    group.decisions += decisions;
    return group.begun;
  }

  #add(): Group {
    const group = newGroup();
    if (this.#groups.push(group) === 1) this.#beginFirst();
    return group;
  }

  #beginFirst(): void {
    this.#groups[0]?.begin();
    setImmediate(() => {
      this.#groups.shift();
      if (this.#groups.length > 0) this.#beginFirst();
    });
  }
}
