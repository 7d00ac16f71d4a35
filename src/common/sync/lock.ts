import type { Cells } from "../memory/backend.js";
import {
  refusePromise,
  requireFunction,
  requireOptions,
  requireSynchronous,
} from "../support/checks.js";
import type { Line } from "../waiting/wait-queue.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
  type WaitOptions,
} from "../waiting/options.js";
import { timeToBlock } from "../waiting/operation.js";
import { type Need, reach, reachAsync } from "../waiting/blocking-wait.js";
import type { Guard } from "./guard.js";
import { CONTENDED, FREE, type LockWord } from "./raw-lock.js";

export interface RepairOptions {
  /**
   * Takes over a lock whose holder has died, and runs this under it first. If it throws, the lock stays
   * abandoned. Only the async forms await its result.
   */
  readonly onAbandoned?: () => unknown;
}

export interface LockOptions extends WaitOptions, RepairOptions {}
export interface AsyncLockOptions extends AsyncWaitOptions, RepairOptions {}

/**
 * What a `Mutex` and both sides of a `ReadWriteLock` can do.
 *
 * @example
 * function locked<T>(lock: Lock, action: () => T): Promise<T> {
 *   return lock.withLockAsync(action, { timeout: 1000 });
 * }
 * await locked(new ReadWriteLock().read, () => 7); // 7
 */
export interface Lock {
  /** Whether any thread holds it now. */
  readonly isLocked: boolean;

  /** Takes the lock if it can at once, and says whether it did. Never blocks. */
  tryLock(options?: RepairOptions): boolean;

  /**
   * Blocks until it has the lock. Throws a `TimeoutError` when the time is up, and an Error if this
   * thread may not block or would wait for itself.
   */
  lock(options?: LockOptions): Guard;

  /** `lock` for every thread. Callers within one thread get the lock in the order they asked. */
  lockAsync(options?: AsyncLockOptions | AbortSignalLike): Promise<Guard>;

  /** Releases the lock. Never blocks. Throws if this thread does not hold it. */
  unlock(): void;

  /** Runs the synchronous `action` under the lock, which is released even if it throws. */
  withLock<T>(action: () => T, options?: LockOptions): T;

  /** Runs `action` under the lock, which is released once its result has settled. */
  withLockAsync<T>(
    action: () => T | PromiseLike<T>,
    options?: AsyncLockOptions | AbortSignalLike,
  ): Promise<T>;
}

/** One call's claim to a lock. It holds the lock alone, unless a subclass says otherwise. */
export class Claim implements Need {
  readonly cells: Cells<number>;
  readonly index: number;
  /** Once it has the lock: the number of its hold. */
  hold = 0;
  protected readonly lock: LockWord;
  #repair: (() => unknown) | undefined;
  /** The dead holder's word, if the lock was taken over from one. */
  #abandoned = FREE;

  constructor(lock: LockWord) {
    this.lock = lock;
    this.cells = lock.cells;
    this.index = lock.index;
  }

  get obstacle(): string {
    return `The ${this.lock.name} was still locked`;
  }

  get needsRecheck(): boolean {
    return this.lock.needsRecheck;
  }

  /** The body of `tryLock`. */
  takeIfFree(options: RepairOptions | undefined): boolean {
    if (options !== undefined) requireOptions(options);
    this.#readRepair(options, true);
    if (!this.tryNow()) return false;
    this.#repairNow();
    return true;
  }

  /** The body of `lock`. Returns the number of the hold. */
  take(options: LockOptions | undefined, method: string): number {
    const timeout = timeToBlock(this.cells, method, options);
    this.#readRepair(options, true);
    this.beforeBlocking(timeout, method);
    reach(this, timeout, method);
    this.#repairNow();
    return this.hold;
  }

  /** The body of `lockAsync`. */
  async takeAsync(options: AsyncLockOptions | AbortSignalLike | undefined): Promise<number> {
    const limits = readLimits(options);
    this.#readRepair(options as RepairOptions | undefined, false);
    const line = this.line();
    if (line.first || !this.tryNow()) await reachAsync([{ line, goal: this }], limits);
    if (this.#abandoned === FREE) return this.hold;
    try {
      await this.#repair!();
    } catch (error) {
      this.#abandonAgain();
      throw error;
    }
    this.repaired();
    return this.hold;
  }

  tryNow(): boolean {
    return this.#takeOrBlocker() === undefined;
  }

  attempt(): number | undefined {
    for (;;) {
      const word = this.#takeOrBlocker();
      if (word === undefined) return undefined;
      const marked = this.contend(word);
      if (marked !== undefined) return marked;
    }
  }

  protected line(): Line {
    return this.lock.holder().line;
  }

  protected beforeBlocking(_timeout: number, method: string): void {
    const { hold, reads } = this.lock.holder();
    if (hold !== 0 || reads !== 0) {
      throw new Error(
        `This thread already holds the ${hold !== 0 ? this.lock.name : "read lock"}; release it first, or from another task use ${method}Async()`,
      );
    }
  }

  protected isOpen(word: number): boolean {
    return (word & ~CONTENDED) === FREE;
  }

  /** Returns the number of the hold, or 0 if the cell no longer holds `word`. */
  protected takeFrom(word: number): number {
    return this.lock.takeFrom(word);
  }

  protected contend(word: number): number | undefined {
    return this.lock.contend(word);
  }

  /** Called with the lock held alone, once it has been repaired. */
  protected repaired(): void {}

  /** Takes the lock, or returns the word that keeps it from that. */
  #takeOrBlocker(): number | undefined {
    for (;;) {
      const word = this.cells.load(this.index);
      if (this.isOpen(word)) this.hold = this.takeFrom(word);
      else if (!this.lock.isAbandoned(word)) return word;
      else if (this.#repair) {
        this.hold = this.lock.takeFrom(word);
        if (this.hold !== 0) this.#abandoned = word;
      }
      // The holder may have unlocked between the two looks, and only then have died.
      else if (this.cells.load(this.index) === word) this.lock.refuseAbandoned();
      if (this.hold !== 0) return undefined;
    }
  }

  #readRepair(options: RepairOptions | undefined, synchronous: boolean): void {
    this.#repair = options?.onAbandoned;
    if (this.#repair === undefined) return;
    if (synchronous) requireSynchronous(this.#repair, "use lockAsync() for an async repair");
    else requireFunction(this.#repair);
  }

  #repairNow(): void {
    if (this.#abandoned === FREE) return;
    try {
      refusePromise(this.#repair!(), "use lockAsync() for an async repair");
    } catch (error) {
      this.#abandonAgain();
      throw error;
    }
    this.repaired();
  }

  #abandonAgain(): void {
    if (this.lock.holder().hold === this.hold) this.lock.release(this.#abandoned);
  }
}
