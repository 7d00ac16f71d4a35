import { engineSleep, realTimers, startTimer, TICK_MS } from "./timers.js";

/*
 * The thread's one clock for rechecks. A timed sleep for each sleeper would not do: Node expires those
 * in quadratic time.
 */
const listeners = /* @__PURE__ */ new Set<() => void>();
let isTicking = false;

function awaitTick(): void {
  if (!engineSleep(TICK_MS)?.then(tick)) startTimer(TICK_MS, tick, realTimers);
  isTicking = true;
}

function tick(): void {
  isTicking = false;
  if (listeners.size > 0) awaitTick();
  for (const listener of listeners) listener();
}

/** Calls `listener` every `TICK_MS`. Returns the function that ends this. */
export function onTick(listener: () => void): () => void {
  if (!isTicking) awaitTick();
  listeners.add(listener);
  return () => listeners.delete(listener);
}
