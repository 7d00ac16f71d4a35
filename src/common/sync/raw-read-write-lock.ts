import type { Line } from "../waiting/wait-queue.js";
import type { Station } from "./local-state.js";
import { CONTENDED, EXCLUSIVE, FREE, LockWord, SHIFT } from "./raw-lock.js";
import { Claim } from "./lock.js";

/*
 * What a ReadWriteLock adds to the lock word. A waiting writer sets the cell after it, WISH, and new
 * readers stay out while that is set. A writer clears it when it gets the lock or gives up, and other
 * writers set it again when they are next woken.
 *
 * The wish only steers; the word alone excludes. So a reader may drop one that nobody acts on, because
 * its thread is busy or dead. The first to see the lock free and wished for writes the time into WISH,
 * and PATIENCE_MS later the wish has lapsed.
 */
const WISH = 1;
const NO_WISH = 0;
const WISHED = 1;
const PATIENCE_MS = 200;
/** Times are kept modulo this, and with it added, so that none looks like the two above. */
const TIME_SPAN = 2 ** 30;

const READER = 1 << SHIFT;

export class Reading extends LockWord {
  constructor(station: Station) {
    super(station, "write lock");
  }

  override isLocked(): boolean {
    const word = this.cells.load(this.index);
    return (word & EXCLUSIVE) === 0 && word >= READER;
  }

  override enterIfIdle(): number {
    return this.cells.load(this.index + WISH) === NO_WISH ? this.enterFrom(FREE) : 0;
  }

  enterFrom(word: number): number {
    return this.cells.compareExchange(this.index, word, word + READER) === word ? this.#count() : 0;
  }

  /** Turns this thread's exclusive hold into a read hold. */
  downgrade(): number {
    const hold = this.#count();
    this.release(READER);
    return hold;
  }

  override releaseHold(hold: number): void {
    const { reads, readHold } = this.holder();
    if (reads > 0 && readHold === hold) this.#leave();
  }

  override unlock(): void {
    if (this.holder().reads === 0) {
      throw new Error("Cannot unlock a read lock that this thread does not hold");
    }
    this.#leave();
  }

  /** Whether a writer's wish keeps new readers out of a lock whose cell holds `word`. */
  isWishedFor(word: number): boolean {
    const wish = this.cells.load(this.index + WISH);
    if (wish === NO_WISH) return false;
    if (word >= READER) return true;
    const time = (Date.now() % TIME_SPAN) + TIME_SPAN;
    if (wish === WISHED) this.cells.compareExchange(this.index + WISH, WISHED, time);
    if (wish === WISHED || Math.abs(time - wish) < PATIENCE_MS) return true;
    this.cells.compareExchange(this.index + WISH, wish, NO_WISH);
    this.wakeAll();
    return false;
  }

  #count(): number {
    const holder = this.holder();
    if (holder.reads++ === 0) holder.readHold = this.thread.nextHold();
    return holder.readHold;
  }

  #leave(): void {
    this.holder().reads--;
    if (this.cells.add(this.index, -READER) === (READER | CONTENDED)) this.wakeAll();
  }
}

export class ReadClaim extends Claim {
  declare protected readonly lock: Reading;
  /** Set where the writer could be waiting for this very thread. */
  #passesWishes = false;

  override get obstacle(): string {
    return "The lock was still held or awaited by a writer";
  }

  /** Nobody announces that a wish has lapsed. */
  override get needsRecheck(): boolean {
    return this.cells.region !== undefined;
  }

  protected override line(): Line {
    return this.lock.holder().secondLine;
  }

  protected override beforeBlocking(timeout: number, method: string): void {
    const { hold, reads, line } = this.lock.holder();
    if (hold !== 0) super.beforeBlocking(timeout, method);
    this.#passesWishes = timeout > 0 && (reads > 0 || line.first !== undefined);
  }

  protected override isOpen(word: number): boolean {
    return (word & EXCLUSIVE) === 0 && (this.#passesWishes || !this.lock.isWishedFor(word));
  }

  protected override takeFrom(word: number): number {
    return this.lock.enterFrom(word);
  }

  /** A wish that was withdrawn before the mark was set has woken nobody. */
  protected override contend(word: number): number | undefined {
    const marked = super.contend(word);
    return marked === undefined || this.isOpen(marked) ? undefined : marked;
  }

  protected override repaired(): void {
    this.hold = this.lock.downgrade();
  }
}

export class WriteClaim extends Claim {
  #hasWished = false;

  protected override contend(word: number): number | undefined {
    this.#hasWished = true;
    const marked = super.contend(word);
    // After the mark, so that whoever clears this wish finds the mark and has it made again.
    this.cells.store(this.index + WISH, WISHED);
    return marked;
  }

  leave(): boolean {
    if (!this.#hasWished) return false;
    this.#hasWished = false;
    this.cells.store(this.index + WISH, NO_WISH);
    // With the lock in hand, its release will wake the others.
    if (this.hold === 0) this.lock.wakeAll();
    return false;
  }
}
