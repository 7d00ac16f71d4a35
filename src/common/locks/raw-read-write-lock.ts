import { isShared } from "../core/backend.js";
import type { WaitQueue } from "../waiting/wait-queue.js";
import type { SyncParts } from "./local-state.js";
import { Acquire, CONTENDED, EXCLUSIVE, FLAG_BITS, FREE, NO_HOLD, RawLock } from "./raw-lock.js";

/*
 * What a ReadWriteLock adds to the lock of `raw-lock.ts`. So that writers do not starve, a waiting writer
 * sets the writer flag, which is the cell after the lock word, and new readers stay out while it is set.
 * A writer clears the flag when it gets the lock or gives up. Other writers set it again when they wake.
 *
 * The flag only affects fairness, since the lock word alone provides exclusion. So a reader may clear a
 * flag that nobody acts on, because its writer's thread is busy or dead. The first reader to find the lock
 * free and the flag set writes the time into the flag, which expires WRITER_GRACE_MS later.
 */
const WRITER_FLAG = 1;
const NO_WRITER = 0;
const WRITER_WAITING = 1;
const WRITER_GRACE_MS = 200;
/** A time is stored modulo this and with this added, so that it fits the cell and is neither 0 nor 1. */
const TIME_SPAN = 2 ** 30;

/** What each reader adds to the lock word. */
const ONE_READER = 1 << FLAG_BITS;

export class RawWriteLock extends RawLock {
  constructor(parts: SyncParts) {
    super(parts, "write lock");
  }

  protected override newAcquire(): Acquire {
    return new WriteAcquire(this);
  }
}

/** It inherits the exclusive methods too, since a reader repairs an abandoned lock as its sole holder. */
export class RawReadLock extends RawLock {
  constructor(parts: SyncParts) {
    super(parts, "write lock");
  }

  override unlock(): void {
    if (this.localState().readCount === 0) {
      throw new Error("Cannot unlock a read lock that this thread does not hold");
    }
    this.#releaseShared();
  }

  override releaseHold(holdId: number): void {
    const { readCount, readHoldId } = this.localState();
    if (readCount > 0 && readHoldId === holdId) this.#releaseShared();
  }

  override isLocked(): boolean {
    const word = this.cells.load(this.index);
    return (word & EXCLUSIVE) === 0 && word >= ONE_READER;
  }

  /** Adds a reader if the lock word is still `word`. Returns the id of the hold, or NO_HOLD. */
  takeShared(word: number): number {
    const isTaken = this.cells.compareExchange(this.index, word, word + ONE_READER) === word;
    return isTaken ? this.#addReadHold() : NO_HOLD;
  }

  /** Turns this thread's exclusive hold into a read hold, and returns the id of that. */
  downgrade(): number {
    const holdId = this.#addReadHold();
    this.releaseExclusive(ONE_READER);
    return holdId;
  }

  /** Whether new readers have to stay out, given that the lock word is `word`. Clears a flag that has expired. */
  isWriterWaiting(word: number): boolean {
    const { cells } = this;
    const flagIndex = this.index + WRITER_FLAG;
    const flag = cells.load(flagIndex);
    if (flag === NO_WRITER) return false;
    if (word >= ONE_READER) return true;
    const time = (Date.now() % TIME_SPAN) + TIME_SPAN;
    if (flag === WRITER_WAITING) cells.compareExchange(flagIndex, WRITER_WAITING, time);
    if (flag === WRITER_WAITING || Math.abs(time - flag) < WRITER_GRACE_MS) return true;
    cells.compareExchange(flagIndex, flag, NO_WRITER);
    this.wakeAll();
    return false;
  }

  protected override tryFastPath(): number {
    const hasWriter = this.cells.load(this.index + WRITER_FLAG) !== NO_WRITER;
    return hasWriter ? NO_HOLD : this.takeShared(FREE);
  }

  protected override newAcquire(): Acquire {
    return new ReadAcquire(this);
  }

  #addReadHold(): number {
    const state = this.localState();
    if (state.readCount++ === 0) state.readHoldId = this.nextHoldId();
    return state.readHoldId;
  }

  #releaseShared(): void {
    this.localState().readCount--;
    // Only the last reader to leave can let a sleeping writer in.
    if (this.cells.add(this.index, -ONE_READER) === (ONE_READER | CONTENDED)) this.wakeAll();
  }
}

class ReadAcquire extends Acquire<RawReadLock> {
  #ignoresWaitingWriters = false;

  override get resource(): string {
    return "the read lock";
  }

  /** No thread sends a wake-up when the writer flag expires, so readers in shared memory have to check. */
  override get needsRecheck(): boolean {
    return isShared(this.cells);
  }

  protected override waitQueue(): WaitQueue {
    return this.raw.localState().readers;
  }

  /**
   * A waiting writer cannot get in while this thread blocks if the thread holds a read lock, or if the
   * writer is one of its own async calls. The reader then goes ahead of the writer.
   */
  protected override preventSelfDeadlock(timeout: number, method: string): void {
    const { holdId, readCount, waiters } = this.raw.localState();
    if (holdId !== NO_HOLD) super.preventSelfDeadlock(timeout, method);
    this.#ignoresWaitingWriters = timeout > 0 && (readCount > 0 || waiters.first !== undefined);
  }

  protected override isAvailable(word: number): boolean {
    if ((word & EXCLUSIVE) !== 0) return false;
    return this.#ignoresWaitingWriters || !this.raw.isWriterWaiting(word);
  }

  protected override take(word: number): number {
    return this.raw.takeShared(word);
  }

  /** Checks once more, because a writer that gave up before CONTENDED was set has woken nobody. */
  protected override markContended(word: number): number | undefined {
    const marked = super.markContended(word);
    return marked === undefined || this.isAvailable(marked) ? undefined : marked;
  }

  protected override afterRepair(): void {
    this.holdId = this.raw.downgrade();
  }
}

class WriteAcquire extends Acquire {
  #hasSetFlag = false;

  protected override markContended(word: number): number | undefined {
    this.#hasSetFlag = true;
    const marked = super.markContended(word);
    // CONTENDED is set first, so that whoever clears the flag also wakes this writer to set it again.
    this.cells.store(this.index + WRITER_FLAG, WRITER_WAITING);
    return marked;
  }

  finishWait(): boolean {
    if (!this.#hasSetFlag) return false;
    this.#hasSetFlag = false;
    this.cells.store(this.index + WRITER_FLAG, NO_WRITER);
    // A writer that got the lock wakes the others when it unlocks.
    if (this.holdId === NO_HOLD) this.raw.wakeAll();
    return false;
  }
}
