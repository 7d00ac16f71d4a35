import { Atomic, type AtomicType, ExistingParts } from "../core/atomic.js";
import { isShared } from "../core/backend.js";
import { toCount } from "../core/checks.js";
import { refuseOptions, refuseOptionsBesideExitCode } from "../core/options.js";
import { original } from "../core/original.js";
import { loadWord } from "../core/word.js";
import { afterYield } from "../host/yield.js";
import { awaitOperation } from "../waiting/async-wait.js";
import { block, readBlockingTimeout } from "../waiting/blocking-wait.js";
import type { PendingOperation } from "../waiting/operation.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { currentState, newSyncParts, type SyncParts } from "./local-state.js";

const MAX_COUNT = 0x7fffffff;

function zeroCountOperation({ cells, index }: SyncParts): PendingOperation<number> {
  const isOpen = (): boolean => cells.load(index) === 0;
  return {
    cells,
    index,
    needsRecheck: isShared(cells),
    completeOrPrepareWait() {
      const count = cells.load(index);
      return count === 0 ? undefined : count;
    },
    tryComplete: isOpen,
    // Once the latch has opened, it is too late for a time-out or an abort to cancel the wait.
    finishWait: isOpen,
  };
}

/**
 * Lets threads wait until it has been counted down to zero. It then stays open.
 *
 * @example
 * const loaded = new CountDownLatch(1);
 * loaded.countDown();
 * await loaded.waitAsync(); // true
 */
export class CountDownLatch extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<CountDownLatch, SyncParts> = {
    kind: "CountDownLatch",
    read: (latch) => loadWord(latch["(state)"]()),
  };

  readonly #parts: SyncParts;

  /** Opens after `count` calls of `countDown`. */
  constructor(count: number);
  constructor(count: number | ExistingParts<SyncParts>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#parts =
      count instanceof ExistingParts
        ? count.parts
        : newSyncParts(toCount(count, "count", MAX_COUNT));
  }

  /** How many calls of `countDown` are still to come. */
  get count(): number {
    return loadWord(this["(state)"]());
  }

  /** Atomically lowers the count, never below zero, and at zero wakes all waiters. Never blocks. */
  countDown(...extra: []): void {
    refuseOptionsBesideExitCode(extra);
    const { cells, index } = this["(state)"]();
    let count = cells.load(index);
    while (count > 0) {
      const found = cells.compareExchange(index, count, count - 1);
      if (found === count) break;
      count = found;
    }
    if (count === 1) cells.notify(index, Infinity);
  }

  /** Blocks until the latch is open (`true`) or the time is up (`false`). Throws where a thread may not block. */
  wait(options?: WaitOptions): boolean {
    const parts = this["(state)"]();
    const timeout = readBlockingTimeout(parts.cells, "wait", options);
    return block(zeroCountOperation(parts), timeout, "wait");
  }

  /**
   * Like `wait`, but it does not block, so any thread may call it. It keeps the process alive while it
   * is pending.
   */
  async waitAsync(options?: AsyncLimits): Promise<boolean> {
    const parts = this["(state)"]();
    const limits = readLimits(options);
    if (loadWord(parts) === 0) return afterYield(true);
    return awaitOperation(
      currentState(parts.localState).waiters,
      zeroCountOperation(parts),
      limits,
    );
  }

  /** @internal */
  "(state)"(): SyncParts {
    return (#parts in this ? this : original(this)).#parts;
  }
}
