import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../../support/servers.js";

/** Stores that draw numbers and take turns at a mutex, and a count of what must never happen. */
export class FailoverLoad {
  overlaps = 0;
  #random;
  #numbers = [];
  #holds = new Set();
  #loops = [];
  #members = [];
  #isOver = false;

  constructor(random) {
    this.#random = random;
  }

  join(store) {
    const done = { draws: 0, holds: 0 };
    const draw = async () => {
      this.#numbers.push(await store.atomicInt("ids").incrementAndFetch());
      done.draws++;
    };
    const work = async (hold) => {
      if ([hold, ...this.#holds].filter(({ signal }) => !signal.aborted).length > 1)
        this.overlaps++;
      this.#holds.add(hold);
      await sleep(10 + this.#random.below(40));
      this.#holds.delete(hold);
      done.holds++;
    };
    const hold = () => store.mutex("job").withLockAsync(work, { timeout: 3000 });
    const repeat = async (act) => {
      while (!this.#isOver) await Promise.allSettled([act(), sleep(2 + this.#random.below(8))]);
    };
    this.#loops.push(repeat(draw), repeat(hold));
    this.#members.push(done);
  }

  /** Waits until every store has drawn more numbers, and has held the mutex again. */
  async progress() {
    const goals = this.#members.map(({ draws, holds }) => ({
      draws: draws + 50,
      holds: holds + 3,
    }));
    for (const [at, done] of this.#members.entries()) {
      await until(() => done.draws > goals[at].draws, `numbers for store ${at}`);
      await until(() => done.holds > goals[at].holds, `holds for store ${at}`);
    }
  }

  async end() {
    this.#isOver = true;
    await Promise.all(this.#loops);
    return {
      repeats: this.#numbers.length - new Set(this.#numbers).size,
      overlaps: this.overlaps,
    };
  }
}
