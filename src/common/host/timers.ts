import { backend } from "#platform";
import { host } from "./globals.js";

/** How often a sleeper retries if the thread that owes it a wake-up may have died. */
export const TICK_MS = 200;

/**
 * The timer functions as they were on import. The package's internal timers use these, so that a test's
 * fake clock does not see them.
 */
export const realTimers = /* @__PURE__ */ currentTimers();

type Timers = Pick<typeof host, "setTimeout" | "clearTimeout" | "setInterval" | "clearInterval">;

function currentTimers(): Timers {
  const { setTimeout, clearTimeout, setInterval, clearInterval } = host;
  return { setTimeout, clearTimeout, setInterval, clearInterval };
}

/**
 * Calls `callback` after `delay`, and returns a function that cancels it. It prefers `setTimeout` to
 * the time-out of a `waitAsync`, because an engine keeps the latter in memory until it is due.
 */
export function startWaitTimer(
  delay: number,
  callback: () => void,
  { setTimeout, clearTimeout }: Timers = host,
): () => void {
  if (setTimeout) {
    const timer = setTimeout(callback, delay);
    return () => clearTimeout?.(timer);
  }
  // A worklet has no timers, but it does have `Atomics.waitAsync`.
  const sleep = engineSleep(delay);
  if (!sleep) throw new Error("This wait needs a timer, but the runtime has no setTimeout");
  let stopped = false;
  void sleep.then(() => stopped || callback());
  return () => {
    stopped = true;
  };
}

/**
 * Sleeps with `Atomics.waitAsync` on a cell of its own. No test can fake that, and it keeps no process
 * alive. Returns `undefined` where there is no such function.
 */
export function engineSleep(delay: number, endsAtOnce = false): Promise<unknown> | undefined {
  if (!backend.shared) return undefined;
  const cells = backend.allocate("int32", 1);
  const sleep = cells.waitAsync(0, 0, delay);
  if (endsAtOnce) cells.notify(0, 1);
  return typeof sleep === "object" ? sleep : undefined;
}
