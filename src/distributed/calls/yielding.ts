import { yieldIfDue } from "../../common/host/yield.js";

/** With fewer, a test that advances a fake clock would find a few calls waiting for a real turn. */
const MIN_CALLS_BEFORE_YIELD = 1024;

/**
 * Like `new Promise(start)`, but if a yield is due it does not settle until the event loop has turned.
 * Otherwise a loop that polls a value in memory would starve the timer that sets it. The caller yields and
 * not the pipeline, which would hang if workerd cancelled the timers of that caller's request.
 */
export function yieldingPromise<T>(
  start: (resolve: (result: T) => void, reject: (error: unknown) => void) => void,
): Promise<T> {
  let yielding = yieldIfDue(MIN_CALLS_BEFORE_YIELD);
  if (!yielding) return new Promise(start);
  void yielding.then(() => (yielding = undefined));

  /** After the turn this adds no microtask, in which the result of a later call could overtake. */
  function deferred<Outcome>(settle: (outcome: Outcome) => void): typeof settle {
    return (outcome) => (yielding ? void yielding.then(() => settle(outcome)) : settle(outcome));
  }

  return new Promise((resolve, reject) => {
    try {
      start(deferred(resolve), deferred(reject));
    } catch (error) {
      deferred(reject)(error);
    }
  });
}
