import { Atomic, type AtomicType, Existing } from "../atomic.js";
import { toCount } from "../support/checks.js";
import { original } from "../support/original.js";
import { loadWord, newWord, type Word } from "../memory/word.js";
import {
  type AsyncWaitOptions,
  readAsyncOptions,
  readTimeout,
  type WaitOptions,
} from "../waiting/options.js";
import { blockUntil, type Pending, requireBlockingAllowed, sleepUntil } from "../waiting/sleep.js";

const MAX_COUNT = 0x7fffffff;

/** The count to sleep on, or `undefined` once the latch is open. */
function whileClosed({ cells, index }: Word<number>): Pending<number> {
  return () => {
    const count = cells.load(index);
    return count === 0 ? undefined : count;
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
  static readonly "(type)": AtomicType<CountDownLatch, Word<number>> = {
    kind: "CountDownLatch",
    partsOf: (latch) => (#word in latch ? latch : original(latch)).#word,
    read: (latch) => loadWord((#word in latch ? latch : original(latch)).#word),
  };

  readonly #word: Word<number>;

  /** Opens after `count` calls of `countDown`. */
  constructor(count: number);
  constructor(count: number | Existing<Word<number>>) {
    super();
    this.#word =
      count instanceof Existing
        ? count.parts
        : newWord("int32", toCount(count, "count", MAX_COUNT));
  }

  /** How many calls of `countDown` are still to come. */
  get count(): number {
    return loadWord((#word in this ? this : original(this)).#word);
  }

  /** Atomically lowers the count, never below zero, and at zero wakes all waiters. Never blocks. */
  countDown(): void {
    const { cells, index } = (#word in this ? this : original(this)).#word;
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
    const word = (#word in this ? this : original(this)).#word;
    const timeout = readTimeout(options);
    requireBlockingAllowed(word.cells, timeout, "wait");
    blockUntil(word.cells, word.index, whileClosed(word), timeout, "wait");
    return loadWord(word) === 0;
  }

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  async waitAsync(options?: AsyncWaitOptions): Promise<boolean> {
    const word = (#word in this ? this : original(this)).#word;
    await sleepUntil(word.cells, word.index, whileClosed(word), readAsyncOptions(options));
    return loadWord(word) === 0;
  }
}
