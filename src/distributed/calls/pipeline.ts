import { WorkSlice } from "../../common/host/yield.js";
import { type Driver, isWrite, type KeySpec } from "../driver.js";
import { StoredDataError, UnknownOutcomeError } from "../errors.js";
import {
  type Call,
  type CommandCall,
  isCommandCall,
  maxCommands,
  type OptimisticCall,
} from "./call.js";
import { groupCommands, runCommands } from "./commands.js";
import { attemptOptimistic, commandAt, type Texts } from "./optimistic.js";
import { Queue } from "./queue.js";

/** The most calls in one attempt, which bounds the work that a lost race wastes. */
const MAX_OPTIMISTIC_CALLS = 256;
/**
 * After this many in a row, an `update` lets other calls go first, and a reference's `store` writes
 * without comparing.
 */
const MAX_LOST_RACES = 16;

function isSameKeySpec(first: KeySpec, second: KeySpec): boolean {
  return first.kind === second.kind && first.size === second.size && first.ttl === second.ttl;
}

function canLoseRace(call: Call): boolean {
  return !isCommandCall(call) && call.role !== "read";
}

/** Whether `call` may be part of the attempt that `first` begins. A `ttl` command travels with a write. */
function mayJoin(first: OptimisticCall, call: Call): boolean {
  if (isCommandCall(call)) return call.command.name === "ttl" && canLoseRace(first);
  if (first.role === "delete" || call.role === "delete") return call === first;
  return canLoseRace(call) === canLoseRace(first);
}

function isUpdate(call: Call): boolean {
  return !isCommandCall(call) && call.role === "update";
}

/**
 * Runs one store's calls on one key, in the order in which they were made. Only one request is in
 * flight at a time, and the next one carries the calls that have queued up meanwhile. That keeps their
 * order when a request is resent or redirected, and means that Redis has to remember only the last
 * answer.
 */
export class KeyPipeline {
  readonly #calls = new Queue<Call>();
  /** The calls whose writes the request in flight may have applied. */
  #writing: readonly Call[] = [];
  #maxOptimisticCalls = MAX_OPTIMISTIC_CALLS;
  #lostRaces = 0;
  /** The texts that the last attempt found when it lost a race. The next attempt starts from them. */
  #witnesses: Texts | undefined;
  readonly #driver: Driver;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  add(call: Call): void {
    this.#calls.add(call);
  }

  /** Runs the calls until none is left, and then synchronously calls `onEmpty`. Never rejects. */
  async run(onEmpty: () => void): Promise<void> {
    // Wait one microtask, so that the other calls of this tick join the first request.
    await undefined;
    while (this.#calls.size > 0) {
      const queuedCount = this.#calls.size;
      const first = this.#calls.at(0)!;
      const { spec } = first.location;
      try {
        await (isCommandCall(first) ? this.#runCommands(spec) : this.#runOptimistic(first));
      } catch (error) {
        this.#fail(queuedCount, spec, error);
      }
      this.#writing = [];
    }
    onEmpty();
  }

  async #runCommands(spec: KeySpec): Promise<void> {
    const groups = groupCommands(this.#calls, ({ location }) => isSameKeySpec(location.spec, spec));
    // With a hundred callers on a key, `flat` would make an add about a tenth slower.
    const calls = ([] as CommandCall[]).concat(...groups);
    this.#writing = calls.filter(({ command }) => isWrite(command));
    await runCommands(this.#driver, spec, groups);
    this.#calls.take(calls.length);
  }

  async #runOptimistic(first: OptimisticCall): Promise<void> {
    const calls = this.#optimisticCallsLike(first);
    const slice = new WorkSlice();
    const { settled, witnesses } = await attemptOptimistic(
      this.#driver,
      calls,
      this.#witnesses,
      slice,
      (writers) => (this.#writing = writers),
    );
    this.#calls.take(settled);
    this.#witnesses = witnesses;
    if (witnesses) this.#onLostRace(first, calls.length);
    else {
      this.#lostRaces = 0;
      this.#maxOptimisticCalls = Math.min(this.#maxOptimisticCalls * 2, MAX_OPTIMISTIC_CALLS);
    }
    // The memory store answers without a turn of the event loop, and leases need one to be renewed. With no
    // call left there must be no pause: workerd would cancel it with the request, and the key would hang.
    if (slice.isOver && settled < calls.length) await slice.pause();
  }

  #optimisticCallsLike(first: OptimisticCall): Call[] {
    const { spec } = first.location;
    const calls: Call[] = [];
    const initials = new Map<number | undefined, string>();
    let ttlCommands = 0;
    while (calls.length < this.#maxOptimisticCalls) {
      const call = this.#calls.at(calls.length);
      if (!call || !mayJoin(first, call)) break;
      const { index, initial } = call.location;
      const isSameInitial = (initials.get(index) ?? initial) === initial;
      if (!isSameInitial || !isSameKeySpec(call.location.spec, spec)) break;
      if (isCommandCall(call) || call.ttl !== undefined) ttlCommands++;
      if (initials.set(index, initial).size + ttlCommands > maxCommands(spec)) break;
      calls.push(call);
    }
    return calls;
  }

  #onLostRace(first: OptimisticCall, callCount: number): void {
    // A smaller attempt leaves other processes less time to write in between. It must also not include
    // calls that were made after this one, because the witnesses are older than those.
    this.#maxOptimisticCalls = Math.min(Math.ceil(this.#maxOptimisticCalls / 2), callCount);
    const { location, role, replacement, ttl, resolve, reject } = first;
    this.#lostRaces++;
    if (replacement !== undefined && this.#lostRaces >= MAX_LOST_RACES) {
      // This skips the check for damage, but the other writer keeps storing valid values, and the
      // driver still rejects a key of another type.
      const command = { ...commandAt(location, "set", replacement), ttl };
      this.#calls.take(1);
      this.#calls.putBack([{ location, command, resolve, reject }]);
      this.#witnesses = undefined;
    } else if (role === "update" && this.#lostRaces % MAX_LOST_RACES === 0) {
      const calls = this.#calls.take(this.#calls.size);
      this.#calls.putBack([...calls.filter((call) => !isUpdate(call)), ...calls.filter(isUpdate)]);
      this.#witnesses = undefined;
    }
  }

  /**
   * Rejects all calls that were queued when the request was sent. Sent separately they would meet the
   * same outage, and each would wait for the client's time-out again. Only a call that expects the key
   * to hold another type may survive a `StoredDataError`.
   */
  #fail(queuedCount: number, spec: KeySpec, error: unknown): void {
    const writing = new Set(this.#writing);
    const notApplied = error instanceof UnknownOutcomeError ? error.cause : error;
    const kept: Call[] = [];
    for (const call of this.#calls.take(queuedCount)) {
      const mayFit = error instanceof StoredDataError && !isSameKeySpec(call.location.spec, spec);
      if (mayFit) kept.push(call);
      else call.reject(writing.has(call) ? error : notApplied);
    }
    this.#calls.putBack(kept);
    this.#witnesses = undefined;
  }
}
