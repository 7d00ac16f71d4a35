import type { WaitResult } from "../memory/backend.js";
import { loadWord, type Word } from "../memory/word.js";
import { type Cast, Listener } from "../waiting/bell.js";
import { block, requireBlockingAllowed } from "../waiting/goal.js";
import { Line } from "../waiting/line.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
  readTimeout,
  type WaitOptions,
} from "../waiting/options.js";
import { waitInLine } from "../waiting/park.js";
import { QueuedListener } from "../waiting/queued-listener.js";

/** A listener that sleeps on the value has read it already. */
function holds<T>(word: Word<T>, { rung }: Listener<T>, expected: T): boolean {
  return (word.bell === word.index ? rung : loadWord(word)) === expected;
}

export function waitOn<T>(word: Word<T>, expected: T, options?: WaitOptions): WaitResult {
  const timeout = readTimeout(options);
  requireBlockingAllowed(word.cells, timeout, "wait");
  const listener = new Listener(word);
  if (!holds(word, listener, expected)) return "not-equal";
  return block(listener, timeout, "wait") ? "ok" : "timed-out";
}

export async function waitOnAsync<T>(
  word: Word<T>,
  cast: Cast<T>,
  expected: T,
  options?: AsyncWaitOptions | AbortSignalLike,
): Promise<WaitResult> {
  const limits = readLimits(options);
  if (loadWord(word) !== expected) return "not-equal";
  // Without a bell there is nowhere to count a queue, so each waiter is the first of a line.
  const queued = word.bell === word.index ? undefined : new QueuedListener(word, cast);
  const listener = queued ?? new Listener(word);
  if (!holds(word, listener, expected)) {
    queued?.leave();
    return "not-equal";
  }
  return (await waitInLine(queued?.line ?? new Line(), listener, limits)) ? "ok" : "timed-out";
}
