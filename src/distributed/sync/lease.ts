import type { Session } from "../calls/session.js";
import type { LockRequest } from "../driver.js";
import { ignore, LeaseLostError, quote } from "../support/errors.js";
import { startStopwatch, startTimer } from "../support/time.js";
import type { LocalQueueEntry } from "./local-queues.js";
import { release } from "./release.js";

/**
 * These are fractions of the lease. It survives two failed renewals in a row, and a failed one is soon
 * retried.
 */
const RENEW_AFTER = 1 / 3;
const RETRY_AFTER = 1 / 10;

/**
 * Renews one hold until it is released. The lease is counted from when a request was sent, which is
 * before the server began to count. So the holder learns that it has ended before anyone else can get
 * the lock.
 */
export class Lease {
  /** This is set once another holder may have got the lock. */
  loss: LeaseLostError | undefined;
  onLoss: (loss: LeaseLostError) => void = ignore;
  readonly #session: Session;
  readonly #lockRequest: LockRequest;
  readonly #queueEntry: LocalQueueEntry;
  readonly #stopWatchingStore: () => void;
  readonly #stopWatchingDriver: (() => void) | undefined;
  #age!: () => number;
  #stopRenewal: () => void = ignore;
  #stopExpiry: () => void = ignore;
  #isOver = false;
  #release: Promise<boolean> | undefined;

  constructor(
    session: Session,
    lockRequest: LockRequest,
    queueEntry: LocalQueueEntry,
    age: () => number,
  ) {
    this.#session = session;
    this.#lockRequest = lockRequest;
    this.#queueEntry = queueEntry;
    this.#stopWatchingStore = session.onClose(() => this.#lose("its store was closed"));
    this.#stopWatchingDriver = session.driver.onHoldsLost?.((why) => this.#lose(why));
    this.#restart(age);
  }

  /**
   * Resolves with whether the lock was held all along, and never rejects. If the store is unreachable,
   * it resolves after a second and goes on trying.
   */
  release(): Promise<boolean> {
    return (this.#release ??= this.#releaseOnce());
  }

  /** Ends the lease if its time is up. After a stall, the holder's code may run before the expiry timer. */
  checkAge(): void {
    if (this.#age() >= this.#lockRequest.lease) this.#expire();
  }

  async #releaseOnce(): Promise<boolean> {
    this.checkAge();
    const answer = this.#session.awaitCleanup(release(this.#session.driver, this.#lockRequest));
    this.#end();
    if ((await answer) === false) this.#reportLoss("the store no longer lists this holder");
    return this.loss === undefined;
  }

  #restart(age: () => number): void {
    const { lease } = this.#lockRequest;
    this.#age = age;
    this.#stopExpiry();
    this.#stopExpiry = startTimer(lease - age(), () => this.#expire(), false);
    this.#renewIn(lease * RENEW_AFTER - age());
  }

  #renewIn(delay: number): void {
    this.#stopRenewal = startTimer(Math.max(delay, 0), () => void this.#renew(), false);
  }

  async #renew(): Promise<void> {
    this.checkAge();
    if (this.#isOver) return;
    const age = startStopwatch();
    const isHeld = await this.#session.driver.renew(this.#lockRequest).catch(ignore);
    if (this.#isOver) return;
    if (isHeld === undefined) this.#renewIn(this.#lockRequest.lease * RETRY_AFTER);
    else if (isHeld) this.#restart(age);
    else this.#lose("the store no longer lists this holder");
  }

  #expire(): void {
    this.#lose(`it was not renewed within ${this.#lockRequest.lease} ms`);
  }

  #lose(why: string): void {
    if (this.#isOver) return;
    this.#end();
    this.#reportLoss(why);
  }

  #reportLoss(why: string): void {
    if (this.loss) return;
    this.loss = new LeaseLostError(
      `The lease of ${quote(this.#lockRequest.key)} may be lost: ${why}`,
    );
    this.onLoss(this.loss);
  }

  #end(): void {
    this.#isOver = true;
    this.#stopRenewal();
    this.#stopExpiry();
    this.#stopWatchingStore();
    this.#stopWatchingDriver?.();
    this.#queueEntry.leave();
  }
}
