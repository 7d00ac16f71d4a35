import { monotonicNow } from "../../../common/support/clock.js";
import { nextTask } from "../../support/time.js";
import type { Batch } from "../table/scheduler.js";
import { BUSY_TIMEOUT } from "../table/table.js";
import type { Connection } from "./connection.js";

// All in milliseconds.

/** One pause counts for no more than this, since a process that stood still has seen no stuck lock. */
const MAX_COUNTED_PAUSE = 100;
/** Most collisions are with one short transaction, and are over by then. */
const BRIEF_WAIT = 3;
const LONG_WAIT = 100;
/** How long a write waits before it first drains the readers, and how long it may block to do so. */
const FIRST_DRAIN = 16;
const BLOCKING_DRAIN = 10;
/**
 * A drain that goes on while the event loop runs is the last resort, for a write that would soon fail
 * without it. If another connection of this thread then waits for the file, it blocks the very drain that
 * it waits for, until its own time-out.
 */
const LONG_DRAIN_AFTER = 3000;
const LONG_DRAIN = 1000;
/** A renewal is due when a third of its lease has passed, so this leaves a sixth for the drain. */
const LONG_DRAIN_AFTER_PART_OF_LEASE = 1 / 2;

/**
 * SQLite has no queue for its lock: whoever asks first when it is free gets it. So the pause between
 * tries is the priority, and it is shortest for renewals and releases, and then for those who waited long.
 */
function pauseFor({ isUrgent }: Batch, waited: number): number {
  if (isUrgent || waited < BRIEF_WAIT) return 1;
  return waited < LONG_WAIT ? 8 : 4;
}

/** The time between a store's tries at a file that another has locked. */
export class BusyHandler {
  /** Since the last transaction that got through. */
  #waited = 0;
  readonly #connection: Connection;
  #lastDrain = 0;
  #hasLongDrainHelped = false;
  #isClosed = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** An unlock that comes after `close` must not keep the process for long. */
  get isTimeUp(): boolean {
    return this.#waited > (this.#isClosed ? BUSY_TIMEOUT / 10 : BUSY_TIMEOUT);
  }

  /** From now on no lock is held between tasks, since the connection may be closed at any moment. */
  close(): void {
    this.#isClosed = true;
    this.#connection.endDrain();
    this.reset();
  }

  onSuccess(): void {
    // Readers that kept one write out tend to keep the next one out too.
    this.#hasLongDrainHelped &&= this.#waited > 0;
    this.reset();
  }

  reset(): void {
    this.#waited = this.#lastDrain = 0;
  }

  /** Resolves when the next try is due. */
  async pause(batch: Batch): Promise<void> {
    const longDrainAfter = Math.min(
      LONG_DRAIN_AFTER,
      batch.shortestLease * LONG_DRAIN_AFTER_PART_OF_LEASE,
    );
    // The gap between drains doubles, so that one long reader does not keep the others out.
    const gap = Math.min(Math.max(this.#lastDrain, FIRST_DRAIN), LONG_DRAIN);
    const due = Math.min(
      this.#lastDrain + gap,
      this.#lastDrain < longDrainAfter ? longDrainAfter : Infinity,
    );
    if (!batch.mayWrite || this.#waited < due) return this.#sleep(pauseFor(batch, this.#waited));
    await this.#drainReaders(this.#hasLongDrainHelped || this.#waited >= longDrainAfter);
    this.#lastDrain = this.#waited;
  }

  async #drainReaders(mayTakeLong: boolean): Promise<void> {
    const connection = this.#connection;
    try {
      connection.beginDrain(BLOCKING_DRAIN);
      if (!mayTakeLong || this.#isClosed) return;
      const [start, end] = [monotonicNow(), this.#waited + LONG_DRAIN];
      while (this.#waited < end && !connection.pollDrain()) {
        await this.#sleep(1);
        this.#hasLongDrainHelped = this.#waited < end && monotonicNow() - start < LONG_DRAIN;
      }
    } catch {
      // It is a writer that has the lock. Any other error meets the next try too.
    } finally {
      connection.endDrain();
    }
  }

  async #sleep(delay: number): Promise<void> {
    const start = monotonicNow();
    await nextTask(delay);
    this.#waited += Math.max(delay, Math.min(monotonicNow() - start, MAX_COUNTED_PAUSE));
  }
}
