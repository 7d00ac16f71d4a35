import { requireTimers, startTimer } from "../host/timers.js";
import { reasonOf, type WaitLimits } from "./options.js";
import { onAbort } from "./signals.js";

/**
 * Settles like `work`, unless the time is up or the signal aborts first. The work then goes on, and its
 * failure is not reported.
 */
export function awaitPromise<T>(
  work: Promise<T>,
  { timeout, signal }: WaitLimits,
  timeoutError: () => Error,
): Promise<T> {
  if (timeout === Infinity && !signal) return work;
  const cleanUps: (() => void)[] = [];
  return new Promise<T>((resolve, reject) => {
    work.then(resolve, reject);
    if (signal?.aborted) throw reasonOf(signal);
    if (signal) cleanUps.push(onAbort(signal, () => reject(reasonOf(signal))));
    if (timeout === Infinity) return;
    requireTimers();
    cleanUps.push(startTimer(timeout, () => reject(timeoutError())));
  }).finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
}
