import {
  Atomic,
  type AtomicType,
  ExistingParts,
  isAtomic,
  partsOf,
  typeOf,
} from "../core/atomic.js";
import { refuse, requireFunction, requireSynchronous } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { newWord, type Word } from "../core/word.js";
import { afterYield } from "../host/yield.js";
import { AsyncNotificationWait } from "../waiting/async-notification.js";
import { awaitOperation } from "../waiting/async-wait.js";
import { block, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { NotificationWait, notifyWaiters } from "../waiting/notification.js";
import { type AbortSignalLike, readLimits } from "../waiting/options.js";
import type { SyncParts } from "./local-state.js";
import type { AsyncLockOptions, LockOptions, RepairOptions } from "./lock.js";
import type { Mutex } from "./mutex.js";
import { FREE, NO_HOLD, RawLock } from "./raw-lock.js";

/*
 * A waiter reads the word's sequence number while it still holds the mutex, so it misses no
 * notification that is sent after it unlocks. After the wait it locks the mutex again with no time-out,
 * and restores its old hold id, so that the guard around the wait still releases it.
 */
interface ConditionParts extends Word<number> {
  readonly mutex: Mutex;
}

interface ConditionState {
  readonly parts: ConditionParts;
  readonly lock: RawLock;
}

function newParts(mutex: Mutex): ConditionParts {
  if (!isAtomic(mutex) || typeOf(mutex).kind !== "Mutex") refuse(mutex, "a Mutex");
  return { ...newWord("int32", 0), mutex };
}

/**
 * Lets the holder of a mutex give it up until another says that what it guards has changed.
 *
 * @example
 * const mutex = new Mutex();
 * const changed = new Condition(mutex);
 * using guard = await mutex.lockAsync();
 * await changed.waitAsync({ timeout: 1 }); // false
 */
export class Condition extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<Condition, ConditionParts> = {
    kind: "Condition",
    partsOf: (it) => it["(state)"]().parts,
    read: (it) => it["(state)"]().parts.mutex,
  };

  readonly #state: ConditionState;

  /** A condition on what `mutex` guards. */
  constructor(mutex: Mutex);
  constructor(mutex: Mutex | ExistingParts<ConditionParts>, ...extra: []) {
    refuseOptions(extra);
    super();
    const parts = mutex instanceof ExistingParts ? mutex.parts : newParts(mutex);
    const mutexParts = partsOf<SyncParts>(parts.mutex);
    this.#state = { parts, lock: new RawLock(mutexParts, "mutex") };
  }

  /**
   * Releases the mutex and blocks until it is notified (`true`) or the time is up (`false`). It then
   * holds the mutex again. Call it in a loop on your own condition.
   */
  wait(options?: LockOptions): boolean {
    const { parts, lock } = this["(state)"]();
    const timeout = readBlockingTimeout(parts.cells, "wait", options, "onAbandoned");
    const onAbandoned = options?.onAbandoned;
    if (onAbandoned !== undefined) requireSynchronous(onAbandoned, "use waitAsync()");
    const holdId = requireHold(lock);
    if (timeout === 0) return false;
    const operation = new NotificationWait(parts, lock);
    lock.releaseExclusive(FREE);
    try {
      return block(operation, timeout, "wait");
    } finally {
      lock.lock({ onAbandoned }, "wait");
      lock.localState().holdId = holdId;
    }
  }

  /**
   * Like `wait`, but it does not block, so any thread may call it. Even when it is aborted, it rejects
   * only once it holds the mutex again.
   */
  async waitAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<boolean> {
    const { parts, lock } = this["(state)"]();
    const limits = readLimits(options, "onAbandoned");
    const onAbandoned = (options as RepairOptions | undefined)?.onAbandoned;
    if (onAbandoned !== undefined) requireFunction(onAbandoned);
    const holdId = requireHold(lock);
    if (limits.timeout === 0) return afterYield(false);
    const suspended = (lock.localState().suspendedHoldIds ??= new Set()).add(holdId);
    const operation = new AsyncNotificationWait(parts, lock);
    lock.releaseExclusive(FREE);
    try {
      return await awaitOperation(operation.queue, operation, limits);
    } finally {
      let isGuarded: boolean;
      try {
        await lock.lockAsync({ onAbandoned });
      } finally {
        isGuarded = suspended.delete(holdId);
      }
      lock.localState().holdId = holdId;
      // The guard was released during the wait, as after a Promise.race, so nothing else would unlock.
      if (!isGuarded) lock.releaseExclusive(FREE);
    }
  }

  /** Wakes `count` waiters, each thread's oldest first. It needs no lock, and never blocks. */
  notify(count = 1, ...extra: []): void {
    refuseOptions(extra);
    notifyWaiters(this["(state)"]().parts, count);
  }

  /** Wakes all waiters. */
  notifyAll(...extra: []): void {
    refuseOptions(extra);
    this.notify(Infinity);
  }

  /** @internal */
  "(state)"(): ConditionState {
    return (#state in this ? this : original(this)).#state;
  }
}

function requireHold(lock: RawLock): number {
  const { holdId } = lock.localState();
  if (holdId === NO_HOLD) throw new Error("Cannot wait on a condition without holding its mutex");
  return holdId;
}
