import { Atomic, type AtomicType, Existing, type KIND, takeParts } from "../atomic.js";
import { requireFunction, requireSynchronous } from "../support/checks.js";
import { original } from "../support/original.js";
import type { AbortSignalLike } from "../waiting/options.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import { newStation, type Station } from "./holder.js";
import { FREE, LockWord } from "./lock-word.js";
import {
  type AsyncLockOptions,
  Claim,
  type Lock,
  type LockOptions,
  type RepairOptions,
} from "./locking.js";

/**
 * A lock that is held by one thread at a time. It is not reentrant and not fair between threads.
 *
 * @example
 * const mutex = new Mutex();
 * {
 *   using guard = await mutex.lockAsync();
 *   mutex.isLocked; // true
 * }
 * mutex.isLocked; // false
 */
export class Mutex extends Atomic implements Lock {
  /** @internal */
  static readonly "(type)": AtomicType<Mutex, Station> = {
    kind: "Mutex",
    partsOf: (it) => (#lock in it ? it : original(it)).#lock.station,
    read: (it) => ((#lock in it ? it : original(it)).#lock.isHeldAlone() ? "locked" : "unlocked"),
  };

  declare readonly [KIND]: "Mutex";
  readonly #lock = new LockWord(takeParts<Station>(), "mutex");
  readonly #canBlock = this.#lock.cells.canBlock === true;

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Station>) {
    super(existing instanceof Existing ? existing.parts : newStation(FREE));
    enableUsing();
  }

  get isLocked(): boolean {
    return (#lock in this ? this : original(this)).#lock.isHeldAlone();
  }

  tryLock(options?: RepairOptions): boolean {
    const lock = (#lock in this ? this : original(this)).#lock;
    return (
      (options === undefined && lock.takeFrom(FREE) !== 0) || new Claim(lock).takeIfFree(options)
    );
  }

  lock(options?: LockOptions): Guard {
    return (#lock in this ? this : original(this)).#take(options, "lock");
  }

  async lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard> {
    const lock = (#lock in this ? this : original(this)).#lock;
    return new LockGuard(lock, await new Claim(lock).takeAsync(options));
  }

  unlock(): void {
    (#lock in this ? this : original(this)).#lock.unlock();
  }

  withLock<T>(action: () => T, options?: LockOptions): T {
    const self = #lock in this ? this : original(this);
    requireSynchronous(action, "use withLockAsync()");
    return runGuarded(self.#take(options, "withLock"), action, "use withLockAsync()");
  }

  async withLockAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncLockOptions | AbortSignalLike,
  ): Promise<T> {
    requireFunction(action);
    return runGuardedAsync(this.lockAsync(options), action);
  }

  #take(options: LockOptions | undefined, method: string): Guard {
    const lock = this.#lock;
    let hold = options === undefined && this.#canBlock ? lock.takeFrom(FREE) : 0;
    if (hold === 0) hold = new Claim(lock).take(options, method);
    return new LockGuard(lock, hold);
  }
}
