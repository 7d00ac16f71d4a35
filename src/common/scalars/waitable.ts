import { Atomic } from "../atomic.js";
import type { WaitResult } from "../memory/backend.js";
import { loadWord, type Word } from "../memory/word.js";
import { Listener, ring } from "../waiting/notification.js";
import { block, timeToBlock } from "../waiting/operation.js";
import { Line } from "../waiting/wait-queue.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { waitInLine } from "../waiting/async-wait.js";
import { QueuedListener } from "../waiting/async-notification.js";

/** A listener that sleeps on the value has read it already. */
function holds<T>(word: Word<T>, { rung }: Listener<T>, expected: T): boolean {
  return (word.bell === word.index ? rung : loadWord(word)) === expected;
}

/** A scalar that threads can wait on. It takes an `Input`, and its cell holds a `T`. */
export abstract class Waitable<T, Input = T> extends Atomic {
  /** @internal */
  abstract override "(state)"(): Word<T>;
  /** @internal */
  abstract "(checked)"(value: Input): T;

  /** If the value is `expected`, blocks until `notify` or the time-out. Throws where a thread may not block. */
  wait(expected: Input, options?: WaitOptions): WaitResult {
    const word = this["(state)"]();
    const value = this["(checked)"](expected);
    const timeout = timeToBlock(word.cells, "wait", options);
    const listener = new Listener(word);
    if (!holds(word, listener, value)) return "not-equal";
    return block(listener, timeout, "wait") ? "ok" : "timed-out";
  }

  /** `wait` for every thread: it does not block, and keeps the process alive while pending. */
  async waitAsync(expected: Input, options?: AsyncLimits): Promise<WaitResult> {
    const word = this["(state)"]();
    const value = this["(checked)"](expected);
    const limits = readLimits(options);
    if (loadWord(word) !== value) return "not-equal";
    // Without a bell there is nowhere to count a queue, so each waiter is the first of a line.
    const queued = word.bell === word.index ? undefined : new QueuedListener(word);
    const listener = queued ?? new Listener(word);
    if (!holds(word, listener, value)) {
      queued?.leave();
      return "not-equal";
    }
    return (await waitInLine(queued?.line ?? new Line(), listener, limits)) ? "ok" : "timed-out";
  }

  /** Wakes `count` waiters (all by default) and returns how many it found asleep. Never blocks. */
  notify(count = Infinity): number {
    return ring(this["(state)"](), count);
  }
}
