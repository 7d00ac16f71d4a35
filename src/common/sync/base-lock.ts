import { Atomic, type AtomicType } from "../atomic.js";
import { requireFunction, requireSynchronous } from "../support/checks.js";
import { original } from "../support/original.js";
import type { AbortSignalLike } from "../waiting/options.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import type { Station } from "./local-state.js";
import { FREE, type LockWord } from "./raw-lock.js";
import type { AsyncLockOptions, Claim, Lock, LockOptions, RepairOptions } from "./lock.js";

export function lockType(kind: string): AtomicType<BaseLock, Station> {
  return {
    kind,
    partsOf: (lock) => lock["(state)"]().station,
    read: (lock) => (lock["(state)"]().isLocked() ? "locked" : "unlocked"),
  };
}

/** The body of a `Mutex` and of both sides of a `ReadWriteLock`, which differ in their word and claim. */
export abstract class BaseLock extends Atomic implements Lock {
  readonly #word: LockWord;

  /** @internal */
  protected constructor(word: LockWord) {
    super();
    this.#word = word;
    enableUsing();
  }

  get isLocked(): boolean {
    return this["(state)"]().isLocked();
  }

  tryLock(options?: RepairOptions): boolean {
    const isTaken = options === undefined && this["(state)"]().enterIfIdle() !== 0;
    return isTaken || this["(claim)"]().takeIfFree(options);
  }

  lock(options?: LockOptions): Guard {
    return this["(take)"](options, "lock");
  }

  async lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard> {
    return new LockGuard(this["(state)"](), await this["(claim)"]().takeAsync(options));
  }

  unlock(): void {
    this["(state)"]().unlock();
  }

  withLock<T>(action: () => T, options?: LockOptions): T {
    requireSynchronous(action, "use withLockAsync()");
    return runGuarded(this["(take)"](options, "withLock"), action, "use withLockAsync()");
  }

  async withLockAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncLockOptions | AbortSignalLike,
  ): Promise<T> {
    requireFunction(action);
    return runGuardedAsync(this.lockAsync(options), action);
  }

  /** @internal */
  "(state)"(): LockWord {
    return (#word in this ? this : original(this)).#word;
  }

  /** @internal */
  "(take)"(options: LockOptions | undefined, method: string): Guard {
    const word = this["(state)"]();
    // Not through `enterIfIdle`: that is one call deeper than Bun inlines.
    const hold = options === undefined && word.canBlock ? word.takeFrom(FREE) : 0;
    return new LockGuard(word, hold !== 0 ? hold : this["(claim)"]().take(options, method));
  }

  /** @internal */
  abstract "(claim)"(): Claim;
}
