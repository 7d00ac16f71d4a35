import { Atomic } from "../core/atomic.js";
import type { WaitResult } from "../core/backend.js";
import { loadWord, type Word } from "../core/word.js";
import { afterYield } from "../host/yield.js";
import { AsyncNotificationWait } from "../waiting/async-notification.js";
import { awaitOperation } from "../waiting/async-wait.js";
import { block, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { NotificationWait, notifyWaiters } from "../waiting/notification.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { WaitQueue } from "../waiting/wait-queue.js";

/** Whether the value is `expected`. A wait that sleeps on the value itself has read it already. */
function hasValue<T>(word: Word<T>, { observed }: NotificationWait<T>, expected: T): boolean {
  return (word.waitIndex === word.index ? observed : loadWord(word)) === expected;
}

/** A scalar that threads can wait on. It accepts an `Input`, and its cell holds a `T`. */
export abstract class Waitable<T, Input = T> extends Atomic {
  /** @internal */
  abstract override "(state)"(): Word<T>;
  /**
   * Returns an argument as the cell holds it, or throws if it is not a valid value.
   * @internal
   */
  abstract "(checked)"(value: Input): T;

  /** If the value is `expected`, blocks until `notify` or the time-out. Throws where a thread may not block. */
  wait(expected: Input, options?: WaitOptions): WaitResult {
    const word = this["(state)"]();
    const value = this["(checked)"](expected);
    const timeout = readBlockingTimeout(word.cells, "wait", options);
    const operation = new NotificationWait(word);
    if (!hasValue(word, operation, value)) return "not-equal";
    return block(operation, timeout, "wait") ? "ok" : "timed-out";
  }

  /**
   * Like `wait`, but it does not block, so any thread may call it. It keeps the process alive while it
   * is pending.
   */
  async waitAsync(expected: Input, options?: AsyncLimits): Promise<WaitResult> {
    const word = this["(state)"]();
    const value = this["(checked)"](expected);
    const limits = readLimits(options);
    if (loadWord(word) !== value) return afterYield<WaitResult>("not-equal");
    // A view or an array element has no cells in which to count a queue, so each waiter sleeps by itself.
    const queued = word.waitIndex === word.index ? undefined : new AsyncNotificationWait(word);
    const operation = queued ?? new NotificationWait(word);
    if (!hasValue(word, operation, value)) {
      queued?.finishWait();
      return "not-equal";
    }
    const queue = queued?.queue ?? new WaitQueue();
    return (await awaitOperation(queue, operation, limits)) ? "ok" : "timed-out";
  }

  /** Wakes `count` waiters (all by default) and returns how many it found asleep. Never blocks. */
  notify(count = Infinity): number {
    return notifyWaiters(this["(state)"](), count);
  }
}
