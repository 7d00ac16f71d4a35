import { monotonicNow } from "../../../common/host/clock.js";
import { realPause } from "../../../common/host/real-timers.js";
import type { ChangeListener } from "../../driver.js";
import { Listeners } from "../listeners.js";
import type { SqliteFile } from "./sqlite-file.js";

/**
 * The pause between polls, in milliseconds. A longer one delays a hand-off, and a shorter one costs
 * more while idle.
 */
const SHORTEST_PAUSE = 1;
const LONGEST_PAUSE = 16;
/**
 * Any write to the file makes the next poll read all rows. This pause for each of them keeps a thousand
 * watchers of a busy file to a few percent of a core.
 */
const PAUSE_PER_ROW = 0.04;
/** Polling may take at most this fraction of the time. */
const MAX_LOAD = 0.25;

/**
 * SQLite has no notifications between processes, so while there are waiters or watchers this polls their
 * rows for changes.
 */
export class ChangePoller {
  readonly #byKey = new Listeners();
  /** The same listeners, by the JSON of their `RowId`. */
  readonly #byRow = new Listeners();
  readonly #file: SqliteFile;
  #seen = new Map<string, unknown>();
  #generation = "";
  #changedAt = 0;
  #isRunning = false;

  constructor(file: SqliteFile) {
    this.#file = file;
  }

  listen(key: string, field: number, listener: ChangeListener): () => void {
    const row = JSON.stringify([key, field]);
    // The row may have changed and changed back since it was last seen, so the next poll counts as a
    // change.
    this.#seen.delete(row);
    this.#generation = "";
    const stops = [this.#byKey.add(key, listener), this.#byRow.add(row, listener)];
    if (!this.#isRunning) void this.#run();
    return () => stops.forEach((stop) => stop());
  }

  /** Reports a change by this store, whose own listeners need not wait for the next poll. */
  notify(key: string): void {
    this.#byKey.call(key);
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    for (let pause = SHORTEST_PAUSE; ;) {
      await realPause(pause);
      const start = monotonicNow();
      if (this.#byRow.isEmpty) break;
      const rowsRead = this.#poll();
      // What has just changed tends to change again soon.
      const quiet = Math.min((start - this.#changedAt) / 4, LONGEST_PAUSE);
      pause = Math.max(
        quiet,
        SHORTEST_PAUSE,
        rowsRead * PAUSE_PER_ROW,
        (monotonicNow() - start) / MAX_LOAD,
      );
    }
    this.#seen.clear();
    this.#isRunning = false;
  }

  /** Returns how many rows it has read. */
  #poll(): number {
    const before = this.#seen;
    try {
      const found = this.#file.readStates(this.#generation, () => `[${this.#byRow.names()}]`);
      if (!found) return 0;
      const [generation, states] = found;
      this.#generation = generation;
      this.#seen = new Map(this.#byRow.names().map((row, at) => [row, states[at]]));
    } catch {
      // Each waiter also polls by itself now and then, and reports an error that persists.
      return 0;
    }
    for (const [row, state] of this.#seen) {
      if (before.get(row) === state) continue;
      this.#changedAt = monotonicNow();
      this.#byRow.call(row);
    }
    return this.#seen.size;
  }
}
