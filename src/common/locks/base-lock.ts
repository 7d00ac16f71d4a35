import { Atomic, type AtomicType } from "../core/atomic.js";
import { requireFunction, requireSynchronous } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import type { AbortSignalLike } from "../waiting/options.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import type { SyncParts } from "./local-state.js";
import type { AsyncLockOptions, Lock, LockOptions, RepairOptions } from "./lock.js";
import type { RawLock } from "./raw-lock.js";

export function lockType(kind: string): AtomicType<BaseLock, SyncParts> {
  return {
    kind,
    partsOf: (lock) => lock["(state)"]().parts,
    beforeShare: (lock) => lock["(state)"]().supervise(),
    read: (lock) => (lock["(state)"]().isLocked() ? "locked" : "unlocked"),
  };
}

/** The base class of `Mutex` and of both sides of a `ReadWriteLock`. */
export abstract class BaseLock extends Atomic implements Lock {
  readonly #raw: RawLock;

  /** @internal */
  protected constructor(raw: RawLock) {
    super();
    this.#raw = raw;
    enableUsing();
  }

  get isLocked(): boolean {
    return this["(state)"]().isLocked();
  }

  tryLock(options?: RepairOptions): boolean {
    return this["(state)"]().tryLock(options);
  }

  lock(options?: LockOptions): Guard {
    const raw = this["(state)"]();
    return new LockGuard(raw, raw.lock(options, "lock"));
  }

  async lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard> {
    const raw = this["(state)"]();
    return new LockGuard(raw, await raw.lockAsync(options));
  }

  unlock(...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().unlock();
  }

  withLock<T>(action: () => T, options?: LockOptions): T {
    requireSynchronous(action, "use withLockAsync()");
    const raw = this["(state)"]();
    const guard = new LockGuard(raw, raw.lock(options, "withLock"));
    return runGuarded(guard, action, "use withLockAsync()");
  }

  async withLockAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncLockOptions | AbortSignalLike,
  ): Promise<T> {
    requireFunction(action);
    return runGuardedAsync(this.lockAsync(options), action);
  }

  /** @internal */
  "(state)"(): RawLock {
    return (#raw in this ? this : original(this)).#raw;
  }
}
