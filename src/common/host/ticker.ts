import { engineSleep, realTimers, startWaitTimer } from "./timers.js";

/**
 * One timer that calls any number of callbacks periodically, and runs only while there are some. A
 * time-out on each `waitAsync` would not do, since Node takes quadratic time to expire many of those.
 */
export class Ticker {
  readonly #period: number;
  readonly #callbacks = new Set<() => void>();
  #isScheduled = false;
  /** This is absent while the ticker uses an engine's sleep, which cannot be cancelled and does no harm. */
  #stopTimer: (() => void) | undefined;

  constructor(period: number) {
    this.#period = period;
  }

  /** Returns a function that removes `callback`. */
  add(callback: () => void): () => void {
    if (!this.#isScheduled) this.#schedule();
    this.#callbacks.add(callback);
    return () => {
      this.#callbacks.delete(callback);
      if (this.#callbacks.size > 0 || !this.#stopTimer) return;
      this.#stopTimer();
      this.#isScheduled = false;
    };
  }

  #schedule(): void {
    const tick = (): void => this.#tick();
    const sleep = engineSleep(this.#period)?.then(tick);
    this.#stopTimer = sleep ? undefined : startWaitTimer(this.#period, tick, realTimers);
    this.#isScheduled = true;
  }

  #tick(): void {
    this.#isScheduled = false;
    if (this.#callbacks.size > 0) this.#schedule();
    for (const callback of this.#callbacks) callback();
  }
}
