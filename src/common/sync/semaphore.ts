import { Atomic, type AtomicType, Existing } from "../atomic.js";
import { requireFunction, requireSynchronous, toCount } from "../support/checks.js";
import { original } from "../support/original.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
  type WaitOptions,
} from "../waiting/options.js";
import { timeToBlock } from "../waiting/operation.js";
import { reach, reachAsync } from "../waiting/blocking-wait.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import { current, newStation, type Station } from "./local-state.js";
import { MAX_PERMITS, Permits, wordOfPermits } from "./raw-semaphore.js";

export interface PermitOptions extends WaitOptions {
  /** How many permits to take, all at once. One by default. */
  readonly permits?: number;
}

export interface AsyncPermitOptions extends PermitOptions, AsyncWaitOptions {}

function toPermits(count: unknown): number {
  return count === 1 ? 1 : toCount(count, "number of permits", MAX_PERMITS);
}

function permitsIn(options: PermitOptions | undefined): number {
  return options?.permits === undefined ? 1 : toPermits(options.permits);
}

/**
 * A number of permits that callers take and give back, to limit how many do something at once.
 *
 * @example
 * const openFiles = new Semaphore(8);
 * await openFiles.withPermitAsync(async () => openFiles.available); // 7
 */
export class Semaphore extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<Semaphore, Station> = {
    kind: "Semaphore",
    partsOf: (it) => it["(state)"]().station,
    read: (it) => it["(state)"]().available(),
  };

  readonly #permits: Permits;

  /** Starts with that many permits. */
  constructor(permits: number);
  constructor(permits: number | Existing<Station>) {
    super();
    this.#permits = new Permits(
      permits instanceof Existing ? permits.parts : newStation(wordOfPermits(toPermits(permits))),
    );
    enableUsing();
  }

  /** How many permits are to be had now. */
  get available(): number {
    return this["(state)"]().available();
  }

  /** Takes `count` permits if they are all there, and says whether it did. Never blocks. */
  tryAcquire(count = 1): boolean {
    return this["(state)"]().take(toPermits(count));
  }

  /** Blocks until it has a permit. Throws a `TimeoutError` when the time is up, and an Error if this thread may not block. */
  acquire(options?: PermitOptions): Guard {
    return take(this["(state)"](), options, "acquire");
  }

  /** `acquire` for every thread. Callers within one thread are served in the order they asked. */
  async acquireAsync(options?: AsyncPermitOptions | AbortSignalLike): Promise<Guard> {
    const permits = this["(state)"]();
    const limits = readLimits(options);
    const count = permitsIn(options as PermitOptions | undefined);
    const { line } = current(permits.station.holder);
    if (line.first || !permits.take(count)) {
      await reachAsync([{ line, goal: permits.need(count) }], limits);
    }
    return new LockGuard(permits, count);
  }

  /** Adds `count` permits. Any thread may, whether or not it took them. Never blocks. */
  release(count = 1): void {
    this["(state)"]().releaseHold(toPermits(count));
  }

  /** Runs the synchronous `action` with a permit, which is given back even if it throws. */
  withPermit<T>(action: () => T, options?: PermitOptions): T {
    requireSynchronous(action, "use withPermitAsync()");
    const guard = take(this["(state)"](), options, "withPermit");
    return runGuarded(guard, action, "use withPermitAsync()");
  }

  /** Runs `action` with a permit, which is given back once its result has settled. */
  async withPermitAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncPermitOptions | AbortSignalLike,
  ): Promise<T> {
    requireFunction(action);
    return runGuardedAsync(this.acquireAsync(options), action);
  }

  /** @internal */
  "(state)"(): Permits {
    return (#permits in this ? this : original(this)).#permits;
  }
}

function take(permits: Permits, options: PermitOptions | undefined, method: string): Guard {
  const isTaken = options === undefined && permits.cells.canBlock === true && permits.take(1);
  return new LockGuard(permits, isTaken ? 1 : takeSlowly(permits, options, method));
}

function takeSlowly(permits: Permits, options: PermitOptions | undefined, method: string): number {
  const timeout = timeToBlock(permits.cells, method, options);
  const count = permitsIn(options);
  reach(permits.need(count), timeout, method);
  return count;
}
