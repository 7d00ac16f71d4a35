import type { WaitResult } from "../memory/backend.js";
import { toCount } from "../support/checks.js";
import {
  type AsyncWaitOptions,
  readAsyncOptions,
  readTimeout,
  type WaitOptions,
} from "../waiting/options.js";
import { blockUntil, type Pending, requireBlockingAllowed, sleepUntil } from "../waiting/sleep.js";
import { Scalar } from "./scalar.js";
import type { Word } from "../memory/word.js";

type Bits = number | bigint;

/**
 * A scalar that threads can sleep on.
 *
 * `Atomics.waitAsync` cannot be cancelled, so an aborted waiter leaves by waking every sleeper on
 * its cell. To tell that from a real `notify`, waiters sleep on the word's bell, which only `notify`
 * advances, and go back to sleep if it has not moved. The bell is read before the value, so a
 * notification between the comparison and the sleep is never lost.
 */
export abstract class WaitableScalar<T extends Input, Input, Stored extends Bits> extends Scalar<
  T,
  Input,
  Word<Stored>
> {
  /** If the value is `expected`, blocks until `notify` or the time-out. Throws where a thread may not block. */
  wait(expected: Input, options?: WaitOptions): WaitResult {
    const { cells, bell } = this.parts;
    const timeout = readTimeout(options);
    const pending = this.listen(expected);
    requireBlockingAllowed(cells, timeout, "wait");
    if (!pending) return "not-equal";
    return blockUntil(cells, bell, pending, timeout, "wait") ? "ok" : "timed-out";
  }

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  async waitAsync(expected: Input, options?: AsyncWaitOptions): Promise<WaitResult> {
    const { cells, bell } = this.parts;
    const limits = readAsyncOptions(options);
    const pending = this.listen(expected);
    if (!pending) return "not-equal";
    return (await sleepUntil(cells, bell, pending, limits)) ? "ok" : "timed-out";
  }

  /** Wakes `count` waiters (all by default) and returns how many it found asleep. Never blocks. */
  notify(count = Infinity): number {
    const { cells, index, bell } = this.parts;
    if (count !== Infinity && !toCount(count, "count", Infinity)) return 0;
    if (bell !== index) cells.add(bell, (typeof cells.load(bell) === "bigint" ? 1n : 1) as Stored);
    return cells.notify(bell, count);
  }

  /** Checks an argument and converts it to what `load` would return. */
  protected abstract accept(value: Input): T;

  private listen(expected: Input): Pending<Stored> | undefined {
    const { cells, index, bell } = this.parts;
    const wanted = this.accept(expected);
    const rung = cells.load(bell);
    // Loose, since a boolean's cell holds 0 or 1.
    if ((bell === index ? rung : cells.load(index)) != (wanted as unknown)) return undefined;
    return (woken) => ((woken && bell === index) || cells.load(bell) !== rung ? undefined : rung);
  }
}
