import { monotonicNow } from "../../common/host/clock.js";
import { keepProcessAlive } from "../../common/host/keep-alive.js";
import { requireTimers, startTimer } from "../../common/host/timers.js";
import { reasonOf, type WaitLimits } from "../../common/waiting/options.js";
import { onAbort } from "../../common/waiting/signals.js";
import { ignore, storeClosed } from "../errors.js";
import type { Session } from "./session.js";

/** A waiter polls at least this often, in case a notification is lost or was never sent. */
const POLL_INTERVAL = 2000;

/** The pause before a request is repeated after a transient failure. */
const RETRY_INTERVAL = 200;

/**
 * How long a wait without a time-out puts up with what may be a mistake in the set-up. The client may still be
 * making its first connection.
 */
const SET_UP_PATIENCE_MS = 5000;

/** What a `StoreWait` throws when its time is up. */
export const TIMED_OUT = /* @__PURE__ */ Symbol("time is up");

/**
 * The waiting part of one call on a lock or a latch, or of a watcher's `next()`. Its time-out, its signal
 * and the store's `close` interrupt it, even while a request has no answer. A time-out of 0 does not: it
 * means one attempt, however long that takes.
 */
export class StoreWait {
  /** The transient error that is being retried, if there is one. */
  failure: unknown;
  /**
   * This starts as `false` for a wait without a time-out or a signal. If its first request is refused,
   * the cause may be a wrong address, and retrying would hang for ever.
   */
  retriesRefusals: boolean;
  readonly #triesOnce: boolean;
  readonly #losesPatienceAt: number;
  readonly #session: Session;
  readonly #cleanUps: (() => void)[] = [];
  #interruption: { reason: unknown } | undefined;
  #interrupt: (reason: unknown) => void = ignore;
  #wasNotified = false;
  #wake: () => void = ignore;

  constructor(session: Session, { timeout, signal }: WaitLimits) {
    session.requireOpen();
    if (timeout > 0 && timeout < Infinity) requireTimers();
    this.#session = session;
    this.#triesOnce = timeout === 0;
    this.#losesPatienceAt = timeout < Infinity ? Infinity : monotonicNow() + SET_UP_PATIENCE_MS;
    this.retriesRefusals = timeout < Infinity || signal !== undefined;
    this.#cleanUps.push(session.onClose(() => this.#end(storeClosed())));
    if (signal) this.#cleanUps.push(onAbort(signal, () => this.#end(reasonOf(signal))));
    if (timeout === Infinity) this.#cleanUps.push(keepProcessAlive());
    else if (timeout > 0) this.#cleanUps.push(startTimer(timeout, () => this.#end(TIMED_OUT)));
  }

  /** Resolves like `promise`, unless the wait is interrupted first. */
  until<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      promise.then(resolve, reject);
      if (this.#interruption) reject(this.#interruption.reason);
    });
  }

  /** Resolves with the result of `request`, which is repeated after each transient failure. */
  async retrying<T>(request: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        const answer = await this.until(request());
        this.failure = undefined;
        this.retriesRefusals = true;
        return answer;
      } catch (error) {
        if (this.#interruption) throw this.#interruption.reason;
        if (!this.#isWorthRetrying(error)) throw error;
        this.failure = error;
        // A server that gave no answer may next refuse requests while it starts.
        this.retriesRefusals = true;
      }
      await this.sleep(RETRY_INTERVAL);
    }
  }

  /**
   * From now on, a notification for `key` or the store's poll ends the current sleep, or else the next
   * one.
   */
  listen(key: string, index?: number): void {
    const listener = (): void => {
      this.#wasNotified = true;
      this.#wake();
    };
    this.#cleanUps.push(this.#session.driver.listen(key, listener, index));
    this.#cleanUps.push(this.#session.onPoll(listener));
  }

  /** Without a short limit, this must follow `listen`. */
  async sleep(atMost = Infinity): Promise<void> {
    if (!this.#wasNotified) {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      const stop =
        atMost < POLL_INTERVAL
          ? startTimer(atMost, this.#wake)
          : startTimer(POLL_INTERVAL, () => this.#session.pollAll());
      await this.until(woken).finally(stop);
    }
    this.#wasNotified = false;
    if (this.#interruption) throw this.#interruption.reason;
  }

  dispose(): void {
    for (const cleanUp of this.#cleanUps) cleanUp();
  }

  #isWorthRetrying(error: unknown): boolean {
    const { driver } = this.#session;
    if (this.#triesOnce || !driver.isTransient?.(error, this.retriesRefusals)) return false;
    const isPatient = this.retriesRefusals && monotonicNow() < this.#losesPatienceAt;
    return isPatient || !driver.mayBeSetUpMistake?.(error);
  }

  #end(reason: unknown): void {
    this.#interruption ??= { reason };
    this.#interrupt(this.#interruption.reason);
  }
}
