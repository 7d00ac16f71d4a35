import { host } from "../../common/support/host.js";
import { type WaitLimits, MAX_DELAY, reasonOf } from "../../common/waiting/options.js";
import { onAbort } from "../../common/waiting/signals.js";
import type { Session } from "../calls/session.js";
import { ignore, storeClosed } from "../support/errors.js";
import { startTimer } from "../support/time.js";

/** How long a waiter goes without looking, in case an announcement is lost. */
const POLL_INTERVAL = 2000;

/** How soon it looks again after a failure that passes. */
const RETRY_INTERVAL = 200;

/** What a wait whose time is up is interrupted with. */
export const TIMED_OUT = /* @__PURE__ */ Symbol("time is up");

/**
 * One call's waiting. Its time limit, its signal and the store's end interrupt it, even while a request
 * has no answer. A limit of 0 does not: it stands for one look.
 */
export class StoreWait {
  /** What it is riding out, if anything. */
  failure: unknown;
  /** A wait with no limit reports a refusal at its start, which may be a mistake that never passes. */
  retriesRefusals: boolean;
  readonly #triesOnce: boolean;
  readonly #session: Session;
  readonly #cleanUps: (() => void)[] = [];
  #interruption: { reason: unknown } | undefined;
  #interrupt: (reason: unknown) => void = ignore;
  #wasNotified = false;
  #wake: () => void = ignore;

  constructor(session: Session, { timeout, signal }: WaitLimits) {
    session.requireOpen();
    if (timeout > 0 && timeout < Infinity && !host.setTimeout) {
      throw new Error("This wait needs a timer, and there are none here");
    }
    this.#session = session;
    this.#triesOnce = timeout === 0;
    this.retriesRefusals = timeout < Infinity || signal !== undefined;
    this.#cleanUps.push(session.onClose(() => this.#end(storeClosed())));
    if (signal) this.#cleanUps.push(onAbort(signal, () => this.#end(reasonOf(signal))));
    // Without a limit, the timer keeps the process alive.
    if (timeout === Infinity) this.#cleanUps.push(startTimer(MAX_DELAY, ignore));
    else if (timeout > 0) this.#cleanUps.push(startTimer(timeout, () => this.#end(TIMED_OUT)));
  }

  /** What `promise` gives, unless the wait is interrupted first. */
  until<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      promise.then(resolve, reject);
      if (this.#interruption) reject(this.#interruption.reason);
    });
  }

  /** What `request` gives, which is made again after each failure that passes. */
  async retrying<T>(request: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        const answer = await this.until(request());
        this.failure = undefined;
        this.retriesRefusals = true;
        return answer;
      } catch (error) {
        if (this.#interruption) throw this.#interruption.reason;
        if (this.#triesOnce || !this.#session.driver.isTransient?.(error, this.retriesRefusals))
          throw error;
        this.failure = error;
        // An outage may go on as refusals, while the server starts.
        this.retriesRefusals = true;
      }
      await this.sleep(RETRY_INTERVAL);
    }
  }

  /** From now on, an announcement for `key` ends the current sleep or the next one. */
  listen(key: string): void {
    const stop = this.#session.driver.listen(key, () => {
      this.#wasNotified = true;
      this.#wake();
    });
    this.#cleanUps.push(stop);
  }

  async sleep(atMost = POLL_INTERVAL): Promise<void> {
    if (!this.#wasNotified) {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      const stop = startTimer(Math.min(atMost, POLL_INTERVAL), this.#wake);
      await this.until(woken).finally(stop);
    }
    this.#wasNotified = false;
    if (this.#interruption) throw this.#interruption.reason;
  }

  dispose(): void {
    for (const cleanUp of this.#cleanUps) cleanUp();
  }

  #end(reason: unknown): void {
    this.#interruption ??= { reason };
    this.#interrupt(this.#interruption.reason);
  }
}
