import { TimeoutError } from "#main";
import { requireFunction } from "../../common/support/checks.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  type Limits,
  readLimits,
} from "../../common/waiting/options.js";
import type { Session } from "../calls/session.js";
import type { Claim, Refusal, Verdict } from "../driver.js";
import { LeaseLostError, messageOf, quote } from "../support/errors.js";
import { Named } from "../support/named.js";
import { startStopwatch } from "../support/time.js";
import { uniqueId } from "../support/unique-id.js";
import { type Hold, holdOf } from "./hold.js";
import { Lease } from "./lease.js";
import { release } from "./release.js";
import type { Turn, Turns } from "./turns.js";
import { TIME_IS_UP, Wait } from "./wait.js";

interface Mutex {
  readonly session: Session;
  readonly turns: Turns;
  readonly key: string;
  readonly lease: number;
}

interface Taken {
  readonly lease: Lease;
  readonly hold: Hold;
}

/** Asking again renews a lease of which a slow answer has left too little. */
const MAX_SLOW_ANSWERS = 3;
/** For a waiter that has missed its turn, and so may not be getting announcements. Shorter than a turn. */
const EAGER_POLL_INTERVAL = 100;

/** One call's bid for the lock. */
class Bid {
  readonly #session: Session;
  readonly #claim: Claim;
  readonly #mayWait: boolean;
  readonly #wait: Wait;
  readonly #turn: Turn;
  #request: Promise<Verdict> | undefined;

  constructor({ session, turns, key, lease }: Mutex, limits: Limits) {
    this.#session = session;
    this.#claim = { key, id: uniqueId(), lease };
    this.#mayWait = limits.timeout > 0;
    this.#wait = new Wait(session, limits);
    // Behind others, its first look is not at its start.
    this.#wait.isPatient ||= turns.isTaken(key);
    this.#turn = turns.join(key);
  }

  get failure(): unknown {
    return this.#wait.failure;
  }

  /** `undefined` if the time was up first. */
  async run(): Promise<Taken | undefined> {
    let taken: Taken | undefined;
    try {
      await this.#wait.until(this.#session.paced(this.#turn.granted));
      let outcome = await this.#ask();
      if ("retryIn" in outcome && this.#mayWait) outcome = await this.#waitInQueue();
      if ("hold" in outcome) taken = outcome;
    } catch (error) {
      this.#withdraw();
      if (error !== TIME_IS_UP) throw error;
    } finally {
      this.#wait.dispose();
      if (!taken) this.#turn.leave();
    }
    return taken;
  }

  async #waitInQueue(): Promise<Taken> {
    // A release may have come before the listener, so the next look is at once.
    this.#wait.listen(this.#claim.key);
    let longestSleep = Infinity;
    for (;;) {
      const outcome = await this.#ask();
      if ("hold" in outcome) return outcome;
      if (outcome.hasJoined) longestSleep = EAGER_POLL_INTERVAL;
      await this.#wait.sleep(Math.min(outcome.retryIn, longestSleep));
    }
  }

  async #ask(): Promise<Taken | Refusal> {
    const session = this.#session;
    const claim = this.#claim;
    for (let slowAnswers = 0; slowAnswers < MAX_SLOW_ANSWERS; slowAnswers++) {
      let age!: () => number;
      const verdict = await this.#wait.look(() => {
        session.requireOpen();
        age = startStopwatch();
        return (this.#request = session.driver.lock(claim, this.#mayWait));
      });
      session.requireOpen();
      if ("retryIn" in verdict) return verdict;
      if (age() > claim.lease / 2) continue;
      const lease = new Lease(session, claim, this.#turn, age);
      return { lease, hold: holdOf(lease, verdict.token) };
    }
    throw new LeaseLostError(
      `The lease of ${quote(claim.key)} is too short: answers take over half of its ${claim.lease} ms`,
    );
  }

  /** At once, so that it comes before this store's next claim, and again if the request overtook it. */
  #withdraw(): void {
    if (!this.#request) return;
    const { driver } = this.#session;
    const first = release(driver, this.#claim);
    // A request that has failed may have got the lock all the same.
    const mayHold = this.#request.then(
      (verdict) => "token" in verdict,
      () => true,
    );
    const both = Promise.all([mayHold, first]).then(
      ([held, wasFreed]) => held && wasFreed === false && release(driver, this.#claim),
    );
    void this.#session.part(both);
  }
}

/** `undefined` where one look would be in vain. */
function bidFor(mutex: Mutex, limits: Limits): Bid | undefined {
  mutex.session.requireOpen();
  return limits.timeout === 0 && mutex.turns.isTaken(mutex.key)
    ? undefined
    : new Bid(mutex, limits);
}

async function takeInTime(
  mutex: Mutex,
  options: AsyncWaitOptions | AbortSignalLike | undefined,
): Promise<Taken> {
  const limits = readLimits(options);
  const bid = bidFor(mutex, limits);
  const taken = await bid?.run();
  if (taken) return taken;
  const message = `The mutex ${quote(mutex.key)} was not to be had in ${limits.timeout} ms`;
  const cause = bid?.failure;
  if (cause === undefined) throw new TimeoutError(message);
  throw new TimeoutError(`${message}. ${messageOf(cause)}`, { cause });
}

/**
 * A lock between processes, which is not re-entrant. It is held on a lease that renews itself, so the
 * lock of a holder that has died passes on.
 *
 * @example
 * const mutex = memoryStore().mutex("report");
 * await mutex.withLockAsync(({ signal }) => signal.aborted); // false
 */
export class DistributedMutex extends Named {
  /** @internal */
  declare readonly "(state)": () => Mutex;

  /** @internal */
  constructor(mutex: Mutex) {
    super("DistributedMutex", mutex.key, mutex);
  }

  /** The hold, or `undefined` if another has the lock or waits for it. */
  async tryLock(): Promise<Hold | undefined> {
    return (await bidFor(this["(state)"](), { timeout: 0 })?.run())?.hold;
  }

  /** Waits for the lock. Rejects with a `TimeoutError`, or with the reason of the signal. */
  async lockAsync(options?: AsyncWaitOptions | AbortSignalLike): Promise<Hold> {
    return (await takeInTime(this["(state)"](), options)).hold;
  }

  /**
   * Runs `action` under the lock, and gives its result or its error. Rejects with a `LeaseLostError` if
   * it succeeded but the lease did not last.
   */
  async withLockAsync<T>(
    action: (hold: Hold) => T | PromiseLike<T>,
    options?: AsyncWaitOptions | AbortSignalLike,
  ): Promise<T> {
    requireFunction(action);
    const { lease, hold } = await takeInTime(this["(state)"](), options);
    let result: T;
    try {
      result = await action(hold);
    } finally {
      await lease.release();
    }
    if (lease.loss) throw lease.loss;
    return result;
  }
}
