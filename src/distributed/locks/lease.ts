import { startStopwatch } from "../../common/host/clock.js";
import { startTimer } from "../../common/host/timers.js";
import type { Session } from "../calls/session.js";
import type { LockRequest } from "../driver.js";
import { ignore, LeaseLostError, messageOf, quote } from "../errors.js";
import type { LocalQueueEntry } from "./local-queues.js";
import { release } from "./release.js";

/** The fraction of the lease after which it is renewed. */
const RENEW_AFTER = 1 / 3;
/** A failed renewal is retried after this fraction of the lease, or sooner if that is a long time. */
const RETRY_AFTER = 1 / 10;
const MAX_RETRY_DELAY_MS = 200;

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
  readonly #stopListening: ((() => void) | undefined)[];
  #age!: () => number;
  #stopRenewal: () => void = ignore;
  #stopExpiry: () => void = ignore;
  /** Why the last renewal failed, if it did. */
  #failure: unknown;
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
    this.#stopListening = [
      session.onClose(() => this.#lose("its store was closed")),
      session.driver.onHoldsLost?.((why) => this.#lose(why)),
      session.driver.onReconnect?.(() => void this.#renew()),
    ];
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
    this.#failure = undefined;
    this.#stopExpiry();
    this.#stopExpiry = startTimer(lease - age(), () => this.#expire(), false);
    this.#renewIn(lease * RENEW_AFTER - age());
  }

  #renewIn(delay: number): void {
    // After a reconnect, two renewals may be under way, of which only one must lead to the next.
    this.#stopRenewal();
    this.#stopRenewal = startTimer(Math.max(delay, 0), () => void this.#renew(), false);
  }

  async #renew(): Promise<void> {
    this.checkAge();
    if (this.#isOver) return;
    const age = startStopwatch();
    const isHeld = await this.#session.driver
      .renew(this.#lockRequest)
      .catch((error) => void (this.#failure = error));
    if (this.#isOver) return;
    if (isHeld === undefined)
      this.#renewIn(Math.min(this.#lockRequest.lease * RETRY_AFTER, MAX_RETRY_DELAY_MS));
    else if (isHeld) this.#restart(age);
    else this.#lose("the store no longer lists this holder");
  }

  #expire(): void {
    const cause = this.#failure === undefined ? "" : `. ${messageOf(this.#failure)}`;
    this.#lose(`it was not renewed within ${this.#lockRequest.lease} ms${cause}`);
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
    for (const stop of this.#stopListening) stop?.();
    this.#queueEntry.leave();
  }
}
