import { mayBeRequestScoped } from "./globals.js";
import { keepProcessAlive } from "./keep-alive.js";
import { canSleepInEngine, startRealTimer } from "./real-timers.js";
import { requireTimers } from "./timers.js";

/**
 * One real timer that calls any number of callbacks periodically, and runs only while there are some. A
 * timer for each would not do, since Node takes quadratic time to expire many of the engine's sleeps.
 */
class Ticker {
  readonly #period: number;
  readonly #callbacks = new Set<() => void>();
  #stopTimer: (() => void) | undefined;

  constructor(period: number) {
    this.#period = period;
  }

  add(callback: () => void): () => void {
    if (!this.#stopTimer) this.#schedule();
    this.#callbacks.add(callback);
    return () => {
      this.#callbacks.delete(callback);
      // An engine's sleep does no harm and cannot be cancelled, so it is left for the next callback.
      if (this.#callbacks.size > 0 || canSleepInEngine()) return;
      this.#stopTimer?.();
      this.#stopTimer = undefined;
    };
  }

  #schedule(): void {
    requireTimers();
    this.#stopTimer = startRealTimer(this.#period, () => {
      this.#stopTimer = undefined;
      if (this.#callbacks.size > 0) this.#schedule();
      for (const callback of this.#callbacks) callback();
    });
  }
}

const tickersByPeriod = /* @__PURE__ */ new Map<number, Ticker>();

/**
 * Calls `callback` every `period` until the returned function is called. The first call may come sooner.
 * `period` must be one of a few constants.
 */
export function onEachTick(period: number, callback: () => void): () => void {
  const ticker = tickersByPeriod.get(period) ?? new Ticker(period);
  if (!mayBeRequestScoped()) tickersByPeriod.set(period, ticker);
  return ticker.add(callback);
}

const WATCHDOG_TICKS = 10;

/**
 * Calls `onTimeout` after `limit` on the real clock, and returns a function that cancels it. It counts
 * ticks, so a stall or a freeze of any length uses up only a tenth of the limit. It keeps the process alive.
 */
export function startWatchdog(limit: number, onTimeout: () => void): () => void {
  let ticks = 0;
  const cleanUps = [
    onEachTick(limit / WATCHDOG_TICKS, () => {
      if (++ticks <= WATCHDOG_TICKS) return;
      stop();
      onTimeout();
    }),
    keepProcessAlive(),
  ];
  function stop(): void {
    for (const cleanUp of cleanUps.splice(0)) cleanUp();
  }
  return stop;
}
