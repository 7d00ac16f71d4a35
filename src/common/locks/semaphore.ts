import { Atomic, type AtomicType, ExistingParts } from "../core/atomic.js";
import { requireFunction, requireSynchronous, toCount } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { yieldIfDue } from "../host/yield.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
  type WaitOptions,
} from "../waiting/options.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import { currentState, type SyncParts } from "./local-state.js";
import { MAX_PERMITS, newSemaphoreParts, RawSemaphore } from "./raw-semaphore.js";

/** The options of a semaphore's blocking calls. */
export interface PermitOptions extends WaitOptions {
  /** How many permits to take, all at once. One by default. */
  readonly permits?: number | undefined;
}

/** The options of a semaphore's async calls. */
export interface AsyncPermitOptions extends PermitOptions, AsyncWaitOptions {}

function toPermits(count: unknown): number {
  return toCount(count, "number of permits", MAX_PERMITS);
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
  static readonly "(type)": AtomicType<Semaphore, SyncParts> = {
    kind: "Semaphore",
    partsOf: (it) => it["(state)"]().parts,
    read: (it) => it["(state)"]().available(),
  };

  readonly #raw: RawSemaphore;

  /** Starts with that many permits. */
  constructor(permits: number);
  constructor(permits: number | ExistingParts<SyncParts>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#raw = new RawSemaphore(
      permits instanceof ExistingParts ? permits.parts : newSemaphoreParts(toPermits(permits)),
    );
    enableUsing();
  }

  /** How many permits are free now. */
  get available(): number {
    return this["(state)"]().available();
  }

  /** Takes `count` permits if they are all there, and returns whether it did. Never blocks. */
  tryAcquire(count = 1, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().tryAcquire(toPermits(count));
  }

  /** Blocks until it has a permit. Throws a `TimeoutError` when the time is up, and an Error if this thread may not block. */
  acquire(options?: PermitOptions): Guard {
    return acquire(this["(state)"](), options, "acquire");
  }

  /**
   * Like `acquire`, but it does not block, so any thread may call it. Callers within one thread are
   * served in the order of their calls.
   */
  async acquireAsync(options?: AsyncPermitOptions | AbortSignalLike): Promise<Guard> {
    const raw = this["(state)"]();
    const limits = readLimits(options, "permits");
    const count = permitsIn(options as PermitOptions | undefined);
    const queue = currentState(raw.parts.localState).waiters;
    const yielding = yieldIfDue();
    if (yielding || queue.first || !raw.tryAcquire(count)) {
      await awaitAnyOrThrow([{ queue, operation: raw.newAcquire(count) }], limits, yielding);
    }
    return new LockGuard(raw, count);
  }

  /** Adds `count` permits. Any thread may, whether or not it took them. Never blocks. */
  release(count = 1, ...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().releaseHold(toPermits(count));
  }

  /** Runs the synchronous `action` with a permit, which is given back even if it throws. */
  withPermit<T>(action: () => T, options?: PermitOptions): T {
    requireSynchronous(action, "use withPermitAsync()");
    const guard = acquire(this["(state)"](), options, "withPermit");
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
  "(state)"(): RawSemaphore {
    return (#raw in this ? this : original(this)).#raw;
  }
}

function acquire(raw: RawSemaphore, options: PermitOptions | undefined, method: string): Guard {
  const isTaken = options === undefined && raw.cells.canBlock === true && raw.tryAcquire(1);
  return new LockGuard(raw, isTaken ? 1 : acquireSlow(raw, options, method));
}

function acquireSlow(
  raw: RawSemaphore,
  options: PermitOptions | undefined,
  method: string,
): number {
  const timeout = readBlockingTimeout(raw.cells, method, options, "permits");
  const count = permitsIn(options);
  blockOrThrow(raw.newAcquire(count), timeout, method);
  return count;
}
