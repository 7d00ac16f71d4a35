import { TimeoutError } from "#main";
import { requireFunction } from "../../common/core/checks.js";
import { startStopwatch } from "../../common/host/clock.js";
import { uniqueId } from "../../common/host/ids.js";
import { type AsyncLimits, readLimits, type WaitLimits } from "../../common/waiting/options.js";
import type { Session } from "../calls/session.js";
import { StoreWait, TIMED_OUT } from "../calls/wait.js";
import { yieldingPromise } from "../calls/yielding.js";
import { type LockDenial, lockNameOf, type LockRequest, type LockResult } from "../driver.js";
import { LeaseLostError, messageOf, quote } from "../errors.js";
import { type Hold, holdOf } from "./hold.js";
import { Lease } from "./lease.js";
import type { LocalQueueEntry, LocalQueues } from "./local-queues.js";
import { release } from "./release.js";

/** The state of a store's mutex or semaphore. */
export interface StoredLockState extends Omit<LockRequest, "id"> {
  readonly session: Session;
  readonly localQueues: LocalQueues;
}

export interface Acquired {
  readonly lease: Lease;
  readonly hold: Hold;
}

/**
 * If a grant arrives with less than half its lease left, it is renewed before the caller gets it. This
 * limits how often.
 */
const MAX_SLOW_ANSWERS = 3;
/**
 * A waiter that has missed its reservation may not be getting notifications, so it polls more often
 * than a reservation lasts.
 */
const EAGER_POLL_INTERVAL = 100;

const NOT_QUEUED: LocalQueueEntry = { leave() {} };

/**
 * One call that acquires a lock. It first waits in the local queue, behind this store's earlier
 * callers. Then it sends its request. If that is denied, it waits in the queue that is stored with the
 * lock, and repeats the request on each notification or poll.
 */
export class LockAttempt {
  /** Once `run` has failed, this resolves when the request has left the store, or after a second. */
  cancellation: Promise<unknown> | undefined;
  readonly #session: Session;
  readonly #lockRequest: LockRequest;
  readonly #mayWait: boolean;
  readonly #wait: StoreWait;
  readonly #queueEntry: LocalQueueEntry;
  #lastResult: Promise<LockResult> | undefined;

  /** With `isRetry`, the caller has reached the store before, and so rides out a refusal. */
  constructor(
    { session, localQueues, ...settings }: StoredLockState,
    limits: WaitLimits,
    isRetry = false,
  ) {
    this.#session = session;
    this.#lockRequest = { ...settings, id: uniqueId() };
    this.#mayWait = limits.timeout > 0;
    this.#wait = new StoreWait(session, limits);
    // A caller that queues locally has begun to wait before its first request, so a refusal of that is
    // retried like any later one.
    this.#wait.retriesRefusals ||= isRetry || localQueues.hasWaiters(lockNameOf(settings));
    // `tryAcquire` skips the local queue, since it must not wait, and there may be a permit left for
    // it.
    this.#queueEntry =
      this.#mayWait || settings.kind === "mutex"
        ? localQueues.join(lockNameOf(settings))
        : NOT_QUEUED;
  }

  get failure(): unknown {
    return this.#wait.failure;
  }

  /** Resolves with `undefined` if the time is up first. */
  async run(): Promise<Acquired | undefined> {
    let acquired: Acquired | undefined;
    try {
      // With nobody ahead, the request is sent in this tick, and so keeps its order among the store's
      // calls.
      if (this.#queueEntry.becameFirst) await this.#wait.until(this.#queueEntry.becameFirst);
      let outcome = await this.#requestLock();
      if ("retryIn" in outcome && this.#mayWait) outcome = await this.#waitInStoredQueue();
      if ("hold" in outcome) acquired = outcome;
    } catch (error) {
      this.#cancel();
      if (error !== TIMED_OUT) throw error;
    } finally {
      this.#wait.dispose();
      // The holder of a mutex stays first in the local queue until it unlocks. Everyone else makes way
      // for the next caller.
      if (!acquired || this.#lockRequest.kind !== "mutex") this.#queueEntry.leave();
    }
    return acquired;
  }

  async #waitInStoredQueue(): Promise<Acquired> {
    // The lock may have been released before the listener was added, so the next request is sent at
    // once.
    this.#wait.listen(this.#lockRequest.key);
    let longestSleep = Infinity;
    for (;;) {
      const outcome = await this.#requestLock();
      if ("hold" in outcome) return outcome;
      if (outcome.hasJoined) longestSleep = EAGER_POLL_INTERVAL;
      await this.#wait.sleep(Math.min(outcome.retryIn, longestSleep));
    }
  }

  async #requestLock(): Promise<Acquired | LockDenial> {
    const session = this.#session;
    const { driver } = session;
    const lockRequest = this.#lockRequest;
    let age!: () => number;
    const send = async <T>(request: () => Promise<T>): Promise<T> => {
      const answer = await this.#wait.retrying(() => {
        session.requireOpen();
        age = startStopwatch();
        return yieldingPromise<T>((resolve, reject) => request().then(resolve, reject));
      });
      session.requireOpen();
      return answer;
    };
    for (let slowAnswers = 0; slowAnswers < MAX_SLOW_ANSWERS; slowAnswers++) {
      const result = await send(() => (this.#lastResult = driver.lock(lockRequest, this.#mayWait)));
      if ("retryIn" in result) return result;
      const isFresh = (): boolean => age() <= lockRequest.lease / 2;
      // A renewal has priority over the store's other calls, while a second request would wait behind
      // them.
      if (isFresh() || ((await send(() => driver.renew(lockRequest))) && isFresh())) {
        const lease = new Lease(session, lockRequest, this.#queueEntry, age);
        return { lease, hold: holdOf(lease, result.token) };
      }
    }
    throw new LeaseLostError(
      `The lease of ${quote(lockRequest.key)} is too short: requests take more than half of its ${lockRequest.lease} ms`,
    );
  }

  /**
   * Removes the request from the store. The unlock is sent at once, so that it comes before this
   * store's next request. It is sent again in case it overtook a request that was still in flight.
   */
  #cancel(): void {
    if (!this.#lastResult) return;
    const { driver } = this.#session;
    const first = release(driver, this.#lockRequest);
    // A request that failed may still have got the lock, or joined its queue.
    const mayRemain = this.#lastResult.then(
      (result) => "token" in result || result.hasJoined,
      () => true,
    );
    const both = Promise.all([mayRemain, first]).then(
      ([remains, wasFreed]) => remains && wasFreed === false && release(driver, this.#lockRequest),
    );
    this.cancellation = this.#session.awaitCleanup(both);
  }
}

/**
 * Returns `undefined` for a `tryLock` that must fail, since another caller of this store holds or
 * awaits the mutex.
 */
function beginAttempt(lock: StoredLockState, limits: WaitLimits): LockAttempt | undefined {
  lock.session.requireOpen();
  const wouldFail =
    limits.timeout === 0 && lock.kind === "mutex" && lock.localQueues.hasWaiters(lockNameOf(lock));
  return wouldFail ? undefined : new LockAttempt(lock, limits);
}

export async function acquire(
  lock: StoredLockState,
  options: AsyncLimits | undefined,
): Promise<Acquired> {
  const limits = readLimits(options);
  const attempt = beginAttempt(lock, limits);
  const acquired = await attempt?.run();
  if (acquired) return acquired;
  const message = `Timed out after ${limits.timeout} ms waiting for the ${lock.kind} ${quote(lock.key)}`;
  const cause = attempt?.failure;
  if (cause === undefined) throw new TimeoutError(message);
  throw new TimeoutError(`${message}. ${messageOf(cause)}`, { cause });
}

export async function tryAcquire(lock: StoredLockState): Promise<Hold | undefined> {
  return (await beginAttempt(lock, { timeout: 0 })?.run())?.hold;
}

export async function countHolders({
  session,
  key,
  kind,
  lease,
  permits,
}: StoredLockState): Promise<number> {
  session.requireOpen();
  const count = session.driver.countHolders({ key, kind, lease, permits, id: "" });
  return yieldingPromise((resolve, reject) => count.then(resolve, reject));
}

export async function runWhileHeld<T>(
  lock: StoredLockState,
  action: (hold: Hold) => T | PromiseLike<T>,
  options: AsyncLimits | undefined,
): Promise<T> {
  requireFunction(action);
  const { lease, hold } = await acquire(lock, options);
  let result: T;
  try {
    result = await action(hold);
  } finally {
    await lease.release();
  }
  if (lease.loss) throw lease.loss;
  return result;
}
