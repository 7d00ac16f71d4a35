import { type Driver, isWrite, type Target } from "../driver.js";
import { StoredDataError, UnknownOutcomeError } from "../support/errors.js";
import { nextTask } from "../support/time.js";
import { type Call, type ChangeCall, isStepCall, maxSteps, type StepCall } from "./call.js";
import { attempt, stepAt, type Texts } from "./optimistic.js";
import { Queue } from "../support/queue.js";
import { groupSteps, runSteps } from "./commands.js";

/** Bounds the work that a lost race wastes. */
const MAX_CHANGES = 256;
/** After so many in a row, an update lets other calls pass, and a store writes without comparing. */
const MAX_LOST_RACES = 16;

function isSameTarget(first: Target, second: Target): boolean {
  return first.kind === second.kind && first.size === second.size && first.ttl === second.ttl;
}

function canLoseRace(call: Call): boolean {
  return !isStepCall(call) && call.role !== "read";
}

function isUpdate(call: Call): boolean {
  return !isStepCall(call) && call.role === "update";
}

/**
 * The calls of one store on one key, in the order in which they were made. One request is under way at
 * a time, and takes along all that has gathered. That keeps the order through any resend or
 * redirection, and leaves Redis only the last answer to remember.
 */
export class Lane {
  readonly #calls = new Queue<Call>();
  /** Those that the request under way may have applied. */
  #writing: readonly Call[] = [];
  #maxChanges = MAX_CHANGES;
  #lostRaces = 0;
  #witnesses: Texts | undefined;
  readonly #driver: Driver;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  add(call: Call): void {
    this.#calls.add(call);
  }

  /** Serves the calls until there are none, and then at once calls `onEmpty`. Never rejects. */
  async run(onEmpty: () => void): Promise<void> {
    // Lets the other calls of this tick join.
    await undefined;
    while (this.#calls.size > 0) {
      const waiting = this.#calls.size;
      const first = this.#calls.at(0)!;
      const { target } = first.place;
      try {
        await (isStepCall(first) ? this.#runSteps(target) : this.#runChanges(first));
      } catch (error) {
        this.#fail(waiting, target, error);
      }
      this.#writing = [];
    }
    onEmpty();
  }

  async #runSteps(target: Target): Promise<void> {
    const groups = groupSteps(this.#calls, ({ place }) => isSameTarget(place.target, target));
    // Several times as fast as `flat`, which shows in the benchmark's "100 callers" rows.
    const calls = ([] as StepCall[]).concat(...groups);
    this.#writing = calls.filter(({ step }) => isWrite(step));
    await runSteps(this.#driver, target, groups);
    this.#calls.take(calls.length);
  }

  async #runChanges(first: ChangeCall): Promise<void> {
    const calls = this.#changesLike(first);
    const { settled, witnesses, ranOutOfTime } = await attempt(
      this.#driver,
      calls,
      this.#witnesses,
      (writers) => (this.#writing = writers),
    );
    this.#calls.take(settled);
    this.#witnesses = witnesses;
    if (witnesses) this.#noteLostRace(calls);
    else {
      this.#lostRaces = 0;
      this.#maxChanges = Math.min(this.#maxChanges * 2, MAX_CHANGES);
    }
    // A store in memory answers without a turn of the event loop, which leases need.
    if (ranOutOfTime) await nextTask();
  }

  #changesLike(first: ChangeCall): ChangeCall[] {
    const { target } = first.place;
    const calls: ChangeCall[] = [];
    const initials = new Map<number | undefined, string>();
    while (calls.length < this.#maxChanges) {
      const call = this.#calls.at(calls.length);
      if (!call || isStepCall(call) || canLoseRace(call) !== canLoseRace(first)) break;
      const { index, initial } = call.place;
      const isSameInitial = (initials.get(index) ?? initial) === initial;
      if (!isSameInitial || !isSameTarget(call.place.target, target)) break;
      if (initials.set(index, initial).size > maxSteps(target)) break;
      calls.push(call);
    }
    return calls;
  }

  #noteLostRace(losers: readonly ChangeCall[]): void {
    // Fewer changes at once leave other processes less time to get in between. And a call that has come
    // since then must stay out, because the witnesses are older than it.
    this.#maxChanges = Math.min(Math.ceil(this.#maxChanges / 2), losers.length);
    const [{ place, role, replacement, resolve, reject }] = losers;
    this.#lostRaces++;
    if (replacement !== undefined && this.#lostRaces >= MAX_LOST_RACES) {
      // The driver still refuses a key of another type, and the rival keeps writing sound values.
      const step = stepAt(place, "set", replacement);
      this.#calls.take(1);
      this.#calls.putBack([{ place, step, resolve, reject }]);
      this.#witnesses = undefined;
    } else if (role === "update" && this.#lostRaces % MAX_LOST_RACES === 0) {
      const calls = this.#calls.take(this.#calls.size);
      this.#calls.putBack([...calls.filter((call) => !isUpdate(call)), ...calls.filter(isUpdate)]);
      this.#witnesses = undefined;
    }
  }

  /**
   * Fails all that waited when the request left. On their own they would have met the same outage,
   * and in turn each would wait out the client's time limit again.
   */
  #fail(waiting: number, target: Target, error: unknown): void {
    const writing = new Set(this.#writing);
    const notApplied = error instanceof UnknownOutcomeError ? error.cause : error;
    const spared: Call[] = [];
    for (const call of this.#calls.take(waiting)) {
      const mayFit = error instanceof StoredDataError && !isSameTarget(call.place.target, target);
      if (mayFit) spared.push(call);
      else call.reject(writing.has(call) ? error : notApplied);
    }
    this.#calls.putBack(spared);
    this.#witnesses = undefined;
  }
}
