import { backend } from "#platform";
import { host } from "../support/host.js";

/** How often a sleeper looks again where a dead thread may owe it the wake-up. */
export const TICK_MS = 200;

/** The timers as they were on import, for the package's own use: a test's fake clock should not see that. */
export const realTimers = /* @__PURE__ */ currentTimers();

type Timers = Pick<typeof host, "setTimeout" | "clearTimeout" | "setInterval" | "clearInterval">;

function currentTimers(): Timers {
  const { setTimeout, clearTimeout, setInterval, clearInterval } = host;
  return { setTimeout, clearTimeout, setInterval, clearInterval };
}

/**
 * Calls `callback` after `delay`, and returns the function that stops that. These are the host's timers, so
 * that nothing is left of one that was stopped; an engine keeps the time-out of a sleep until it is due.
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
  // A worklet has no timers, but its engine can time a sleep.
  const sleep = engineSleep(delay);
  if (!sleep) throw new Error("This wait needs a timer, but the runtime has no setTimeout");
  let stopped = false;
  void sleep.then(() => stopped || callback());
  return () => {
    stopped = true;
  };
}

/** A pause that no test can fake and that keeps no process alive. Only shared memory has one. */
export function engineSleep(delay: number, endsAtOnce = false): Promise<unknown> | undefined {
  if (!backend.shared) return undefined;
  const cells = backend.allocate("int32", 1);
  const sleep = cells.waitAsync(0, 0, delay);
  if (endsAtOnce) cells.notify(0, 1);
  return typeof sleep === "object" ? sleep : undefined;
}
