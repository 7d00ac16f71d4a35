import { Atomic, type AtomicType, Existing } from "../atomic.js";
import { loadWord } from "../memory/word.js";
import { original } from "../support/original.js";
import { toCount } from "../support/checks.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { block, type Goal, timeToBlock } from "../waiting/operation.js";
import { waitInLine } from "../waiting/async-wait.js";
import { current, newStation, type Station } from "./local-state.js";

const MAX_COUNT = 0x7fffffff;

function opening({ cells, index }: Station): Goal<number> {
  const isOpen = (): boolean => cells.load(index) === 0;
  return {
    cells,
    index,
    attempt() {
      const count = cells.load(index);
      return count === 0 ? undefined : count;
    },
    tryNow: isOpen,
    leave: isOpen,
  };
}

/**
 * A gate that opens for good once it has been counted down to zero.
 *
 * @example
 * const loaded = new CountDownLatch(1);
 * loaded.countDown();
 * await loaded.waitAsync(); // true
 */
export class CountDownLatch extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<CountDownLatch, Station> = {
    kind: "CountDownLatch",
    read: (latch) => loadWord(latch["(state)"]()),
  };

  readonly #parts: Station;

  /** Opens after `count` calls of `countDown`. */
  constructor(count: number);
  constructor(count: number | Existing<Station>) {
    super();
    this.#parts =
      count instanceof Existing ? count.parts : newStation(toCount(count, "count", MAX_COUNT));
  }

  /** How many calls of `countDown` are still to come. */
  get count(): number {
    return loadWord(this["(state)"]());
  }

  /** Atomically lowers the count, never below zero, and at zero wakes all waiters. Never blocks. */
  countDown(): void {
    const { cells, index } = this["(state)"]();
    let count = cells.load(index);
    while (count > 0) {
      const found = cells.compareExchange(index, count, count - 1);
      if (found === count) break;
      count = found;
    }
    // Also when it was open already: the thread that opened it may have died before notifying.
    if (count <= 1) cells.notify(index, Infinity);
  }

  /** Blocks until the latch is open (`true`) or the time is up (`false`). Throws where a thread may not block. */
  wait(options?: WaitOptions): boolean {
    const station = this["(state)"]();
    const timeout = timeToBlock(station.cells, "wait", options);
    return block(opening(station), timeout, "wait");
  }

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  async waitAsync(options?: AsyncLimits): Promise<boolean> {
    const station = this["(state)"]();
    const limits = readLimits(options);
    return (
      loadWord(station) === 0 || waitInLine(current(station.holder).line, opening(station), limits)
    );
  }

  /** @internal */
  "(state)"(): Station {
    return (#parts in this ? this : original(this)).#parts;
  }
}
