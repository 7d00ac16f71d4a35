import { CountDownLatch as KotlinCountDownLatch, type LongInput } from "#main";
import { Atomic } from "../common/core/atomic.js";
import { refuseOptions, refuseOptionsBesideExitCode } from "../common/core/options.js";
import { original } from "../common/core/original.js";
import { AS_VALUE, type PrintStyle } from "../common/core/printing.js";
import { atomicFrom, wrapperType } from "./core/wrapping.js";
import { type TimeUnit, toMilliseconds } from "./time-unit.js";

const AS_LATCH: PrintStyle = { ...AS_VALUE, text: (count) => `CountDownLatch[Count = ${count}]` };

/**
 * The main entry's `CountDownLatch` under Java's names.
 *
 * @example
 * const done = new CountDownLatch(1);
 * done.countDown();
 * await done.awaitAsync(); // true
 */
export class CountDownLatch extends Atomic {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("CountDownLatch", { style: AS_LATCH });

  readonly #atomic: KotlinCountDownLatch;

  /** Opens after `count` calls of `countDown`. It may be a bigint, as `getCount` returns. */
  constructor(count: LongInput, ...extra: []) {
    refuseOptions(extra);
    super();
    const plain = typeof count === "bigint" ? Number(count) : count;
    this.#atomic = atomicFrom(count, () => new KotlinCountDownLatch(plain));
  }

  /** Atomically lowers the count, and at zero wakes all waiters. */
  countDown(...extra: []): void {
    refuseOptionsBesideExitCode(extra);
    this["(state)"]().countDown();
  }

  /** How many calls of `countDown` are still to come. */
  getCount(): bigint {
    return BigInt(this["(state)"]().count);
  }

  /** Blocks until the latch is open. Throws where a thread may not block. */
  await(): void;
  /** Blocks until the latch is open (`true`) or the time is up (`false`). */
  await(timeout: LongInput, unit: TimeUnit): boolean;
  await(timeout?: LongInput, unit?: TimeUnit, ...extra: []): boolean | void {
    refuseOptions(extra);
    const options = { timeout: toMilliseconds(timeout, unit) };
    const atomic = this["(state)"]();
    try {
      const open = atomic.wait(options);
      if (unit) return open;
    } catch (cause) {
      // The options have been checked, so this can only mean that the thread may not block.
      throw new Error(
        "await() cannot block a page's main thread or the single backend: use awaitAsync()",
        { cause },
      );
    }
  }

  /** Like `await`, but it does not block, so any thread may call it. */
  awaitAsync(): Promise<boolean>;
  awaitAsync(timeout: LongInput, unit: TimeUnit): Promise<boolean>;
  async awaitAsync(timeout?: LongInput, unit?: TimeUnit, ...extra: []): Promise<boolean> {
    refuseOptions(extra);
    return this["(state)"]().waitAsync({
      timeout: toMilliseconds(timeout, unit),
    });
  }

  /** @internal */
  "(state)"(): KotlinCountDownLatch {
    return (#atomic in this ? this : original(this)).#atomic;
  }
}
