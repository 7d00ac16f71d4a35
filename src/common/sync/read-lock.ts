import { Atomic, type AtomicType, type Existing, type KIND, takeParts } from "../atomic.js";
import { requireFunction, requireSynchronous } from "../support/checks.js";
import { original } from "../support/original.js";
import type { AbortSignalLike } from "../waiting/options.js";
import { enableUsing, type Guard, LockGuard, runGuarded, runGuardedAsync } from "./guard.js";
import type { Station } from "./holder.js";
import type { AsyncLockOptions, Lock, LockOptions, RepairOptions } from "./locking.js";
import { ReadClaim, Reading } from "./reading.js";

/** The side of a `ReadWriteLock` that any number of readers hold together. */
export class ReadLock extends Atomic implements Lock {
  /** @internal */
  static readonly "(type)": AtomicType<ReadLock, Station> = {
    kind: "ReadLock",
    partsOf: (it) => (#lock in it ? it : original(it)).#lock.station,
    read: (it) => ((#lock in it ? it : original(it)).#lock.hasReaders() ? "locked" : "unlocked"),
  };

  declare readonly [KIND]: "ReadLock";
  readonly #lock = new Reading(takeParts<Station>());
  readonly #canBlock = this.#lock.cells.canBlock === true;

  /** @internal */
  constructor({ parts }: Existing<Station>) {
    super(parts);
    enableUsing();
  }

  get isLocked(): boolean {
    return (#lock in this ? this : original(this)).#lock.hasReaders();
  }

  tryLock(options?: RepairOptions): boolean {
    const lock = (#lock in this ? this : original(this)).#lock;
    return (
      (options === undefined && lock.enterIfIdle() !== 0) || new ReadClaim(lock).takeIfFree(options)
    );
  }

  lock(options?: LockOptions): Guard {
    return (#lock in this ? this : original(this)).#take(options, "lock");
  }

  async lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard> {
    const lock = (#lock in this ? this : original(this)).#lock;
    return new LockGuard(lock, await new ReadClaim(lock).takeAsync(options));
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
    let hold = options === undefined && this.#canBlock ? lock.enterIfIdle() : 0;
    if (hold === 0) hold = new ReadClaim(lock).take(options, method);
    return new LockGuard(lock, hold);
  }
}
