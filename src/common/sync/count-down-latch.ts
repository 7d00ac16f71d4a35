import { Atomic, Existing } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { toCount } from "../support/checks.js";
import { newWord, type Word } from "../memory/word.js";
import {
  type AsyncWaitOptions,
  readAsyncOptions,
  readTimeout,
  type WaitOptions,
} from "../waiting/options.js";
import { blockUntil, requireBlockingAllowed, sleepUntil } from "../waiting/sleep.js";

const MAX_COUNT = 0x7fffffff;

/** A gate that opens for good once it has been counted down to zero. */
export class CountDownLatch extends Atomic<Word<number>> {
  readonly #cells: Cells<number> = this.parts.cells;
  readonly #index: number = this.parts.index;

  /** Opens after `count` calls of `countDown`. */
  constructor(count: number);
  constructor(count: number | Existing<Word<number>>) {
    super(
      "CountDownLatch",
      count instanceof Existing
        ? count.parts
        : newWord("int32", toCount(count, "count", MAX_COUNT)),
    );
  }

  /** How many calls of `countDown` are still to come. */
  get count(): number {
    return this.#cells.load(this.#index);
  }

  /** Atomically lowers the count, never below zero, and at zero wakes all waiters. Never blocks. */
  countDown(): void {
    let count: number;
    do count = this.count;
    while (count > 0 && this.#cells.compareExchange(this.#index, count, count - 1) !== count);
    // Also when it was open already: the thread that opened it may have died before notifying.
    if (count <= 1) this.#cells.notify(this.#index, Infinity);
  }

  /** Blocks until the latch is open (`true`) or the time is up (`false`). Throws where a thread may not block. */
  wait(options?: WaitOptions): boolean {
    const timeout = readTimeout(options);
    requireBlockingAllowed(this.#cells, timeout, "wait");
    return (
      blockUntil(this.#cells, this.#index, () => this.count || undefined, timeout, "wait") ||
      this.count === 0
    );
  }

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  async waitAsync(options?: AsyncWaitOptions): Promise<boolean> {
    const limits = readAsyncOptions(options);
    return (
      (await sleepUntil(this.#cells, this.#index, () => this.count || undefined, limits)) ||
      this.count === 0
    );
  }

  protected peek(): unknown {
    return this.count;
  }
}
