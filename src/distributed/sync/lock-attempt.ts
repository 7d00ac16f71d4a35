import { TimeoutError } from "#main";
import { refuse, requireFunction } from "../../common/support/checks.js";
import { type AsyncLimits, type Limits, readLimits } from "../../common/waiting/options.js";
import type { Session } from "../calls/session.js";
import type { Claim, Refusal, Verdict } from "../driver.js";
import { LeaseLostError, messageOf, quote } from "../support/errors.js";
import { startStopwatch } from "../support/time.js";
import { uniqueId } from "../support/unique-id.js";
import { type Hold, holdOf } from "./hold.js";
import { Lease } from "./lease.js";
import { release } from "./release.js";
import type { Turn, Turns } from "./local-queues.js";
import { TIME_IS_UP, Wait } from "./wait.js";

/** A mutex or a semaphore. */
export interface Lock extends Omit<Claim, "id"> {
  readonly session: Session;
  readonly turns: Turns;
}

interface Taken {
  readonly lease: Lease;
  readonly hold: Hold;
}

/** A lease of which a slow answer has left too little is renewed before it is handed out. */
const MAX_SLOW_ANSWERS = 3;
/** For a waiter that has missed its turn, and so may not be getting announcements. Shorter than a turn. */
const EAGER_POLL_INTERVAL = 100;

const NO_TURN: Turn = { leave() {} };

/** A caller who takes a key for the wrong kind should be told, and not wait behind its holder. */
function lineOf({ kind, key }: Pick<Claim, "kind" | "key">): string {
  return `${kind} ${key}`;
}

/** One call's bid for the lock. */
class Bid {
  readonly #session: Session;
  readonly #claim: Claim;
  readonly #mayWait: boolean;
  readonly #wait: Wait;
  readonly #turn: Turn;
  #request: Promise<Verdict> | undefined;

  constructor({ session, turns, ...terms }: Lock, limits: Limits) {
    this.#session = session;
    this.#claim = { ...terms, id: uniqueId() };
    this.#mayWait = limits.timeout > 0;
    this.#wait = new Wait(session, limits);
    // Behind others, its first look is not at its start.
    this.#wait.isPatient ||= turns.isTaken(lineOf(terms));
    // A try for a permit must not wait, and those before it may leave one over.
    this.#turn = this.#mayWait || terms.kind === "mutex" ? turns.join(lineOf(terms)) : NO_TURN;
  }

  get failure(): unknown {
    return this.#wait.failure;
  }

  /** `undefined` if the time was up first. */
  async run(): Promise<Taken | undefined> {
    let taken: Taken | undefined;
    try {
      // With nobody ahead it asks in this very tick, and so keeps its order among the store's calls.
      if (this.#turn.granted) await this.#wait.until(this.#turn.granted);
      let outcome = await this.#ask();
      if ("retryIn" in outcome && this.#mayWait) outcome = await this.#waitInQueue();
      if ("hold" in outcome) taken = outcome;
    } catch (error) {
      this.#withdraw();
      if (error !== TIME_IS_UP) throw error;
    } finally {
      this.#wait.dispose();
      // Only the holder of a mutex keeps this store's other callers back.
      if (!taken || this.#claim.kind !== "mutex") this.#turn.leave();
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
    const { driver } = session;
    const claim = this.#claim;
    let age!: () => number;
    const send = async <T>(request: () => Promise<T>): Promise<T> => {
      const answer = await this.#wait.look(() => {
        session.requireOpen();
        age = startStopwatch();
        return session.paced(request());
      });
      session.requireOpen();
      return answer;
    };
    for (let slowAnswers = 0; slowAnswers < MAX_SLOW_ANSWERS; slowAnswers++) {
      const verdict = await send(() => (this.#request = driver.lock(claim, this.#mayWait)));
      if ("retryIn" in verdict) return verdict;
      const isFresh = (): boolean => age() <= claim.lease / 2;
      // A renewal does not wait behind the store's other calls, as asking again would.
      if (isFresh() || ((await send(() => driver.renew(claim))) && isFresh())) {
        const lease = new Lease(session, claim, this.#turn, age);
        return { lease, hold: holdOf(lease, verdict.token) };
      }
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
    // A request that has failed may have got the lock, or a place in its queue, all the same.
    const mayRemain = this.#request.then(
      (verdict) => "token" in verdict || verdict.hasJoined,
      () => true,
    );
    const both = Promise.all([mayRemain, first]).then(
      ([remains, wasFreed]) => remains && wasFreed === false && release(driver, this.#claim),
    );
    void this.#session.part(both);
  }
}

/** `undefined` where one look would be in vain. */
function bidFor(lock: Lock, limits: Limits): Bid | undefined {
  lock.session.requireOpen();
  const isInVain =
    limits.timeout === 0 && lock.kind === "mutex" && lock.turns.isTaken(lineOf(lock));
  return isInVain ? undefined : new Bid(lock, limits);
}

/** The main entry's `Semaphore` has this option. To ignore it would admit too many. */
function requireOnePermit({ permits = 1 }: object & { permits?: unknown } = {}): void {
  if (permits !== 1) refuse(permits, "`permits` to be 1 (a store gives them one at a time)");
}

export async function takeInTime(lock: Lock, options: AsyncLimits | undefined): Promise<Taken> {
  const limits = readLimits(options);
  if (lock.kind === "semaphore") requireOnePermit(options);
  const bid = bidFor(lock, limits);
  const taken = await bid?.run();
  if (taken) return taken;
  const message = `The ${lock.kind} ${quote(lock.key)} was not to be had in ${limits.timeout} ms`;
  const cause = bid?.failure;
  if (cause === undefined) throw new TimeoutError(message);
  throw new TimeoutError(`${message}. ${messageOf(cause)}`, { cause });
}

export async function tryToTake(lock: Lock): Promise<Hold | undefined> {
  return (await bidFor(lock, { timeout: 0 })?.run())?.hold;
}

export async function runHolding<T>(
  lock: Lock,
  action: (hold: Hold) => T | PromiseLike<T>,
  options: AsyncLimits | undefined,
): Promise<T> {
  requireFunction(action);
  const { lease, hold } = await takeInTime(lock, options);
  let result: T;
  try {
    result = await action(hold);
  } finally {
    await lease.release();
  }
  if (lease.loss) throw lease.loss;
  return result;
}
