import type { Cells } from "../core/backend.js";
import { refusePromise, requireFunction, requireSynchronous } from "../core/checks.js";
import { readOptions } from "../core/options.js";
import { perThread } from "../host/per-thread.js";
import { yieldIfDue } from "../host/yield.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { AbandonedLockError } from "../waiting/errors.js";
import type { ResourceOperation } from "../waiting/operation.js";
import { type AbortSignalLike, readLimits } from "../waiting/options.js";
import type { WaitQueue } from "../waiting/wait-queue.js";
import { currentState, type LocalState, supervise, type SyncParts } from "./local-state.js";
import type { AsyncLockOptions, LockOptions, RepairOptions } from "./lock.js";

/*
 * The algorithm of a Mutex, which `raw-read-write-lock.ts` extends. The lock word is one 32-bit cell, and
 * is 0 when the lock is free:
 *
 *     bit 0     CONTENDED: a thread may be asleep on the word. Whoever clears it wakes every sleeper.
 *     bit 1     EXCLUSIVE: one thread holds the lock alone.
 *     the rest  that thread's id if EXCLUSIVE is set, and otherwise the number of readers
 *
 * The fast path, in `RawLock`, locks and unlocks with one read-modify-write each. The slow path is an
 * `Acquire`. A thread knows from its LocalState whether it holds the lock. The id in the word only lets
 * other threads find out that the holder has died. The lock is then abandoned, and stays so until a caller
 * with an `onAbandoned` function replaces the id with its own and repairs what the lock guards.
 */
export const FREE = 0;
export const CONTENDED = 1;
export const EXCLUSIVE = 2;
export const FLAG_BITS = 2;

/** What a method returns in place of a hold's id if it did not get the lock. */
export const NO_HOLD = 0;

/** A lock that one thread holds at a time. Its `method` parameters name the public method, for errors. */
export class RawLock {
  readonly parts: SyncParts;
  readonly cells: Cells<number>;
  readonly index: number;
  /** What error messages call the exclusive lock: "mutex" or "write lock". */
  readonly exclusiveName: string;
  readonly #holdIds = perThread("hold ids", () => ({ last: 0 }));
  #localState: LocalState;

  constructor(parts: SyncParts, exclusiveName: string) {
    this.parts = parts;
    this.cells = parts.cells;
    this.index = parts.index;
    this.exclusiveName = exclusiveName;
    this.#localState = parts.localState;
  }

  tryLock(options: RepairOptions | undefined): boolean {
    const isTaken = options === undefined && this.tryFastPath() !== NO_HOLD;
    return isTaken || this.newAcquire().tryLock(options);
  }

  /** Blocks until it has the lock, and returns the id of the hold. */
  lock(options: LockOptions | undefined, method: string): number {
    if (options === undefined && this.cells.canBlock === true) {
      const holdId = this.tryFastPath();
      if (holdId !== NO_HOLD) return holdId;
    }
    return this.newAcquire().lock(options, method);
  }

  /** Resolves with the id of the hold. It skips `tryFastPath`, which would overtake queued callers. */
  lockAsync(options: AsyncLockOptions | AbortSignalLike | undefined): Promise<number> {
    return this.newAcquire().lockAsync(options);
  }

  unlock(): void {
    if (this.localState().holdId === NO_HOLD) {
      throw new Error(`Cannot unlock a ${this.exclusiveName} that this thread does not hold`);
    }
    this.releaseExclusive(FREE);
  }

  /** What a guard calls. If its hold is suspended in a Condition, that unlocks when its wait has ended. */
  releaseHold(holdId: number): void {
    if (this.localState().holdId === holdId) this.releaseExclusive(FREE);
    else this.localState().suspendedHoldIds?.delete(holdId);
  }

  isLocked(): boolean {
    return (this.cells.load(this.index) & EXCLUSIVE) !== 0;
  }

  localState(): LocalState {
    if (this.#localState.isEvicted) this.#localState = currentState(this.#localState);
    return this.#localState;
  }

  /** Takes the lock if the lock word is still `word`. Returns the id of the hold, or NO_HOLD. */
  takeExclusive(word: number): number {
    const state = this.localState();
    const mine = (state.threadId << FLAG_BITS) | EXCLUSIVE | (word & CONTENDED);
    if (this.cells.compareExchange(this.index, word, mine) !== word) return NO_HOLD;
    return (state.holdId = this.nextHoldId());
  }

  /** The id is never 0, and wraps around before it outgrows the engine's small integers. */
  nextHoldId(): number {
    return (this.#holdIds.last = (this.#holdIds.last & 0xfffffff) + 1);
  }

  /** Puts a lock that no other thread knows yet into this thread's liveness table. */
  supervise(): void {
    const state = this.localState();
    supervise(state);
    if (state.id !== undefined || state.holdId === NO_HOLD) return;
    const flags = this.cells.load(this.index) & (EXCLUSIVE | CONTENDED);
    this.cells.store(this.index, (state.threadId << FLAG_BITS) | flags);
  }

  /** Ends this thread's exclusive hold, sets the lock word to `next`, and wakes any sleepers. */
  releaseExclusive(next: number): void {
    this.localState().holdId = NO_HOLD;
    if ((this.cells.exchange(this.index, next) & CONTENDED) !== 0) {
      this.cells.notify(this.index, Infinity);
    }
  }

  /** Clears CONTENDED and wakes any sleepers, after another change that may let them in. */
  wakeAll(): void {
    if ((this.cells.and(this.index, ~CONTENDED) & CONTENDED) !== 0) {
      this.cells.notify(this.index, Infinity);
    }
  }

  /** A dead holder wakes nobody, so the waiters of a supervised lock have to check for one periodically. */
  get needsRecheck(): boolean {
    return this.#localState.supervision !== undefined;
  }

  isAbandoned(word: number): boolean {
    const { supervision } = this.#localState;
    return (word & EXCLUSIVE) !== 0 && supervision?.isKnownDead(word >>> FLAG_BITS) === true;
  }

  isAbandonedNow(): boolean {
    return this.needsRecheck && this.isAbandoned(this.cells.load(this.index));
  }

  protected tryFastPath(): number {
    return this.takeExclusive(FREE);
  }

  protected newAcquire(): Acquire {
    return new Acquire(this);
  }
}

const ASYNC_REPAIR_ADVICE = "use lockAsync() for an async repair";

/** The slow path of one call that takes a lock exclusively. Readers and writers override its protected methods. */
export class Acquire<Raw extends RawLock = RawLock> implements ResourceOperation {
  readonly cells: Cells<number>;
  readonly index: number;
  protected readonly raw: Raw;
  /** Set once this call has the lock. */
  protected holdId = NO_HOLD;
  #onAbandoned: (() => unknown) | undefined;
  /** The lock word that a dead holder left, if this call has taken the lock over from one. */
  #abandonedWord: number | undefined;

  constructor(raw: Raw) {
    this.raw = raw;
    this.cells = raw.cells;
    this.index = raw.index;
  }

  get resource(): string {
    return `the ${this.raw.exclusiveName}`;
  }

  get needsRecheck(): boolean {
    return this.raw.needsRecheck;
  }

  tryLock(options: RepairOptions | undefined): boolean {
    this.#readSynchronousRepair(readOptions(options, "onAbandoned"));
    if (!this.tryComplete()) return false;
    this.#repairIfAbandoned();
    return true;
  }

  lock(options: LockOptions | undefined, method: string): number {
    const timeout = readBlockingTimeout(this.cells, method, options, "onAbandoned");
    this.#readSynchronousRepair(options);
    this.preventSelfDeadlock(timeout, method);
    blockOrThrow(this, timeout, method);
    this.#repairIfAbandoned();
    return this.holdId;
  }

  async lockAsync(options: AsyncLockOptions | AbortSignalLike | undefined): Promise<number> {
    const limits = readLimits(options, "onAbandoned");
    this.#onAbandoned = (options as RepairOptions | undefined)?.onAbandoned;
    if (this.#onAbandoned !== undefined) requireFunction(this.#onAbandoned);
    const queue = this.waitQueue();
    const yielding = yieldIfDue();
    if (yielding || queue.first || !this.tryComplete()) {
      await awaitAnyOrThrow([{ queue, operation: this }], limits, yielding);
    }
    if (this.#abandonedWord === undefined) return this.holdId;
    try {
      await this.#onAbandoned!();
    } catch (error) {
      this.#abandonAgain();
      throw error;
    }
    this.afterRepair();
    return this.holdId;
  }

  tryComplete(): boolean {
    return this.#takeOrReadWord() === undefined;
  }

  completeOrPrepareWait(): number | undefined {
    for (;;) {
      const word = this.#takeOrReadWord();
      if (word === undefined) return undefined;
      const contendedWord = this.markContended(word);
      if (contendedWord !== undefined) return contendedWord;
    }
  }

  protected waitQueue(): WaitQueue {
    return this.raw.localState().waiters;
  }

  /** Throws if a blocking call would wait for its own thread. */
  protected preventSelfDeadlock(_timeout: number, method: string): void {
    const { holdId, readCount } = this.raw.localState();
    if (holdId === NO_HOLD && readCount === 0) return;
    const held = holdId !== NO_HOLD ? this.raw.exclusiveName : "read lock";
    throw new Error(
      `This thread already holds the ${held}; release it first, or use ${method}Async() from another task`,
    );
  }

  protected isAvailable(word: number): boolean {
    return (word & ~CONTENDED) === FREE;
  }

  /** Returns the id of the hold, or NO_HOLD if the lock word is no longer `word`. */
  protected take(word: number): number {
    return this.raw.takeExclusive(word);
  }

  /** Sets CONTENDED and returns the word to sleep on, or `undefined` if the lock word is no longer `word`. */
  protected markContended(word: number): number | undefined {
    const marked = word | CONTENDED;
    const isMarked =
      word === marked || this.cells.compareExchange(this.index, word, marked) === word;
    return isMarked ? marked : undefined;
  }

  /** Runs when `onAbandoned` has succeeded, while the lock is still held exclusively. */
  protected afterRepair(): void {}

  /** Takes the lock and returns `undefined`, or returns the lock word that shows it to be unavailable. */
  #takeOrReadWord(): number | undefined {
    for (;;) {
      const word = this.cells.load(this.index);
      if (this.isAvailable(word)) this.holdId = this.take(word);
      else if (this.raw.isAbandoned(word)) this.#takeOver(word);
      else return word;
      if (this.holdId !== NO_HOLD) return undefined;
    }
  }

  /** Tries to take the lock from a dead holder. Throws if the caller has no way to repair it. */
  #takeOver(word: number): void {
    if (this.#onAbandoned) {
      this.holdId = this.raw.takeExclusive(word);
      if (this.holdId !== NO_HOLD) this.#abandonedWord = word;
      return;
    }
    // The holder may have unlocked after `word` was read, and died only then.
    if (this.cells.load(this.index) !== word) return;
    throw new AbandonedLockError(
      `The thread that held this ${this.raw.exclusiveName} has died. Pass { onAbandoned: repair } to take it over`,
    );
  }

  #readSynchronousRepair(options: RepairOptions | undefined): void {
    this.#onAbandoned = options?.onAbandoned;
    if (this.#onAbandoned !== undefined) requireSynchronous(this.#onAbandoned, ASYNC_REPAIR_ADVICE);
  }

  #repairIfAbandoned(): void {
    if (this.#abandonedWord === undefined) return;
    try {
      refusePromise(this.#onAbandoned!(), ASYNC_REPAIR_ADVICE);
    } catch (error) {
      this.#abandonAgain();
      throw error;
    }
    this.afterRepair();
  }

  /** Puts the dead holder's word back after a failed repair, unless the repair has unlocked by itself. */
  #abandonAgain(): void {
    if (this.raw.localState().holdId !== this.holdId) return;
    this.raw.releaseExclusive(this.#abandonedWord!);
  }
}
