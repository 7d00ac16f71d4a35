import { engineSleep, realTimers, startWaitTimer, TICK_MS } from "./timers.js";

/*
 * The thread's one clock for rechecks. A timed sleep for each sleeper would not do: Node expires those
 * in quadratic time.
 */
const tickCallbacks = /* @__PURE__ */ new Set<() => void>();
let isTicking = false;

function scheduleTick(): void {
  if (!engineSleep(TICK_MS)?.then(tick)) startWaitTimer(TICK_MS, tick, realTimers);
  isTicking = true;
}

function tick(): void {
  isTicking = false;
  if (tickCallbacks.size > 0) scheduleTick();
  for (const callback of tickCallbacks) callback();
}

/** Calls `callback` every `TICK_MS`. Returns the function that ends this. */
export function onTick(callback: () => void): () => void {
  if (!isTicking) scheduleTick();
  tickCallbacks.add(callback);
  return () => tickCallbacks.delete(callback);
}
