import { engineSleep, realTimers, startWaitTimer, TICK_MS } from "./timers.js";

/*
 * One timer drives the periodic rechecks of all async waiters in a thread. A time-out on each
 * `waitAsync` would not do, since Node takes quadratic time to expire many of those.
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

/** Calls `callback` every `TICK_MS`. Returns a function that removes the callback. */
export function onTick(callback: () => void): () => void {
  if (!isTicking) scheduleTick();
  tickCallbacks.add(callback);
  return () => tickCallbacks.delete(callback);
}
