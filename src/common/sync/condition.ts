import { Atomic, type AtomicType, Existing, isAtomic, partsOf, typeOf } from "../atomic.js";
import { newWord, type Word } from "../memory/word.js";
import { original } from "../support/original.js";
import { refuse, requireFunction, requireSynchronous } from "../support/checks.js";
import { Listener, ring } from "../waiting/notification.js";
import { type AbortSignalLike, readLimits } from "../waiting/options.js";
import { block, timeToBlock } from "../waiting/operation.js";
import { waitInLine } from "../waiting/async-wait.js";
import { QueuedListener } from "../waiting/async-notification.js";
import type { Station } from "./local-state.js";
import { FREE, LockWord } from "./raw-lock.js";
import { type AsyncLockOptions, Claim, type LockOptions, type RepairOptions } from "./lock.js";
import type { Mutex } from "./mutex.js";

/*
 * A waiter reads the bell while it still holds the mutex, so it misses no notification that is made after
 * it lets go. It then takes the mutex again with no limit, and under its old hold, so that the guard
 * around it still works.
 */
interface Parts extends Word<number> {
  readonly mutex: Mutex;
}

interface ConditionState {
  readonly parts: Parts;
  readonly lock: LockWord;
}

function newParts(mutex: Mutex): Parts {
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
  static readonly "(type)": AtomicType<Condition, Parts> = {
    kind: "Condition",
    partsOf: (it) => it["(state)"]().parts,
    read: (it) => it["(state)"]().parts.mutex,
  };

  readonly #state: ConditionState;

  /** A condition on what `mutex` guards. */
  constructor(mutex: Mutex);
  constructor(mutex: Mutex | Existing<Parts>) {
    const parts = mutex instanceof Existing ? mutex.parts : newParts(mutex);
    const station = partsOf<Station>(parts.mutex);
    super();
    this.#state = { parts, lock: new LockWord(station, "mutex") };
  }

  /**
   * Releases the mutex and blocks until it is notified (`true`) or the time is up (`false`). It then
   * holds the mutex again. Call it in a loop on your own condition.
   */
  wait(options?: LockOptions): boolean {
    const { parts, lock } = this["(state)"]();
    const timeout = timeToBlock(parts.cells, "wait", options);
    const onAbandoned = options?.onAbandoned;
    if (onAbandoned !== undefined) requireSynchronous(onAbandoned, "use waitAsync()");
    const hold = ownHold(lock);
    if (timeout === 0) return false;
    const listener = new Listener(parts, lock);
    lock.release(FREE);
    try {
      return block(listener, timeout, "wait");
    } finally {
      new Claim(lock).take({ onAbandoned }, "wait");
      lock.holder().hold = hold;
    }
  }

  /** `wait` for every thread. Even when it is aborted, it rejects only once it holds the mutex again. */
  async waitAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<boolean> {
    const { parts, lock } = this["(state)"]();
    const limits = readLimits(options);
    const onAbandoned = (options as RepairOptions | undefined)?.onAbandoned;
    if (onAbandoned !== undefined) requireFunction(onAbandoned);
    const hold = ownHold(lock);
    if (limits.timeout === 0) return false;
    const suspended = (lock.holder().suspended ??= new Set()).add(hold);
    const listener = new QueuedListener(parts, lock);
    lock.release(FREE);
    try {
      return await waitInLine(listener.line, listener, limits);
    } finally {
      let isGuarded: boolean;
      try {
        await new Claim(lock).takeAsync({ onAbandoned });
      } finally {
        isGuarded = suspended.delete(hold);
      }
      lock.holder().hold = hold;
      // Its guard was released meanwhile, as after a Promise.race, and nothing else would unlock.
      if (!isGuarded) lock.release(FREE);
    }
  }

  /** Wakes `count` waiters, each thread's oldest first. It needs no lock, and never blocks. */
  notify(count = 1): void {
    ring(this["(state)"]().parts, count);
  }

  /** Wakes all waiters. */
  notifyAll(): void {
    this.notify(Infinity);
  }

  /** @internal */
  "(state)"(): ConditionState {
    return (#state in this ? this : original(this)).#state;
  }
}

function ownHold(lock: LockWord): number {
  const { hold } = lock.holder();
  if (hold === 0) throw new Error("Cannot wait on a condition without holding its mutex");
  return hold;
}
