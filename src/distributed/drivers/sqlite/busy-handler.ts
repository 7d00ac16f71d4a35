import { monotonicNow } from "../../../common/host/clock.js";
import { realPause } from "../../../common/host/real-timers.js";
import type { Batch } from "../table/scheduler.js";
import { BUSY_TIMEOUT } from "../table/table.js";
import type { Connection } from "./connection.js";

// All times in this file are in milliseconds.

/**
 * One pause counts as at most this long, so that a process which was itself stalled does not time out
 * at once.
 */
const MAX_COUNTED_PAUSE = 100;
/** Most collisions are with one short transaction, and are over within this time. */
const BRIEF_WAIT = 3;
const LONG_WAIT = 100;
/**
 * A write first drains the readers after FIRST_DRAIN, and may block for BLOCKING_DRAIN to do so. See
 * `Connection.beginDrain`.
 */
const FIRST_DRAIN = 16;
const BLOCKING_DRAIN = 10;
/**
 * A long drain keeps SQLite's pending lock while the event loop runs. It is the last resort, for a
 * write that would soon fail without it. If another connection in this thread then makes a blocking
 * call on the file, that keeps the drain from finishing, and so waits until its own time-out.
 */
const LONG_DRAIN_AFTER = 3000;
const LONG_DRAIN = 1000;
/** A renewal is due when a third of its lease has passed, so this leaves a sixth for the drain. */
const LONG_DRAIN_AFTER_PART_OF_LEASE = 1 / 2;

/**
 * SQLite has no queue for its lock: whoever asks first when it is free gets it. So a shorter pause
 * between attempts means a higher priority. Renewals and releases get the shortest, and then calls that
 * have waited long.
 */
function pauseFor({ isUrgent }: Batch, waited: number): number {
  if (isUrgent || waited < BRIEF_WAIT) return 1;
  return waited < LONG_WAIT ? 8 : 4;
}

/**
 * Decides how long to pause when the file is locked, and when to give up. It replaces SQLite's own busy
 * handler, which would block the event loop.
 */
export class BusyHandler {
  /** How long it has waited since the last successful transaction. */
  #waited = 0;
  readonly #connection: Connection;
  #lastDrain = 0;
  #hasLongDrainHelped = false;
  #isClosed = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** An unlock that comes after `close` gives up sooner, since it keeps the process alive. */
  get isTimeUp(): boolean {
    return this.#waited > (this.#isClosed ? BUSY_TIMEOUT / 10 : BUSY_TIMEOUT);
  }

  /** After this no lock is held between tasks, since the user may close the connection at any moment. */
  close(): void {
    this.#isClosed = true;
    this.#connection.endDrain();
    this.reset();
  }

  onSuccess(): void {
    // Readers that blocked one write tend to block the next one too.
    this.#hasLongDrainHelped &&= this.#waited > 0;
    this.reset();
  }

  reset(): void {
    this.#waited = this.#lastDrain = 0;
  }

  /** Resolves when the next attempt is due. */
  async pause(batch: Batch): Promise<void> {
    const longDrainAfter = Math.min(
      LONG_DRAIN_AFTER,
      batch.shortestLease * LONG_DRAIN_AFTER_PART_OF_LEASE,
    );
    // The gap between drains doubles, because each one keeps new readers out while it waits for a slow
    // one.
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
      // The lock is held by a writer, so there are no readers to drain. The next attempt reports any
      // other error.
    } finally {
      connection.endDrain();
    }
  }

  async #sleep(delay: number): Promise<void> {
    const start = monotonicNow();
    await realPause(delay);
    this.#waited += Math.max(delay, Math.min(monotonicNow() - start, MAX_COUNTED_PAUSE));
  }
}
