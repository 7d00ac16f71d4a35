import type { WaitResult } from "../memory/backend.js";
import type { Word } from "../memory/word.js";
import { toCount } from "../support/checks.js";
import {
  type AsyncWaitOptions,
  readAsyncOptions,
  readTimeout,
  type WaitOptions,
} from "./options.js";
import { blockUntil, type Pending, requireBlockingAllowed, sleepUntil } from "./sleep.js";

/*
 * `wait` and `notify` on a scalar.
 *
 * `Atomics.waitAsync` cannot be cancelled, so an aborted waiter leaves by waking every sleeper on
 * its cell. To tell that from a real `notify`, waiters sleep on the word's bell, which only `notify`
 * advances, and go back to sleep if it has not moved. The bell is read before the value, so a
 * notification between the comparison and the sleep is never lost.
 */

function listen<T>({ cells, index, bell }: Word<T>, expected: T): Pending<T> | undefined {
  const hasOwnBell = bell !== index;
  const rung = cells.load(bell);
  const value = hasOwnBell ? cells.load(index) : rung;
  if (value !== expected) return undefined;
  return (woken) => {
    const notified = (woken && !hasOwnBell) || cells.load(bell) !== rung;
    return notified ? undefined : rung;
  };
}

export function waitOn<T>(word: Word<T>, expected: T, options?: WaitOptions): WaitResult {
  const timeout = readTimeout(options);
  const pending = listen(word, expected);
  requireBlockingAllowed(word.cells, timeout, "wait");
  if (!pending) return "not-equal";
  return blockUntil(word.cells, word.bell, pending, timeout, "wait") ? "ok" : "timed-out";
}

export async function waitOnAsync<T>(
  word: Word<T>,
  expected: T,
  options?: AsyncWaitOptions,
): Promise<WaitResult> {
  const limits = readAsyncOptions(options);
  const pending = listen(word, expected);
  if (!pending) return "not-equal";
  return (await sleepUntil(word.cells, word.bell, pending, limits)) ? "ok" : "timed-out";
}

/** `one` is 1 in the type of the word's cells. */
export function ring<T>({ cells, index, bell }: Word<T>, one: T, count: number): number {
  if (count !== Infinity) toCount(count, "count", Infinity);
  if (count === 0) return 0;
  if (bell !== index) cells.add(bell, one);
  return cells.notify(bell, count);
}
