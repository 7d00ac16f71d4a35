import { monotonicNow } from "../../../common/support/clock.js";
import type { ChangeListener } from "../../driver.js";
import { Listeners } from "../../support/listeners.js";
import { nextTask } from "../../support/time.js";
import type { SqliteFile } from "./sqlite-file.js";

/**
 * The pause between polls, in milliseconds. A longer one delays a hand-off, and a shorter one costs
 * more while idle.
 */
const SHORTEST_PAUSE = 1;
const LONGEST_PAUSE = 16;
/** Polling many keys may take at most this fraction of the time. */
const MAX_LOAD = 0.25;

/**
 * SQLite has no notifications between processes, so while there are waiters this polls their keys for
 * changes.
 */
export class ChangePoller {
  readonly listeners = new Listeners();
  readonly #file: SqliteFile;
  #seen = new Map<string, unknown>();
  #generation = "";
  #changedAt = 0;
  #isRunning = false;

  constructor(file: SqliteFile) {
    this.#file = file;
  }

  listen(key: string, listener: ChangeListener): () => void {
    // The key may have changed and changed back since it was last seen, so the next poll counts as a
    // change.
    this.#seen.delete(key);
    this.#generation = "";
    const stop = this.listeners.add(key, listener);
    if (!this.#isRunning) void this.#run();
    return stop;
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    for (let pause = SHORTEST_PAUSE; ;) {
      await nextTask(pause);
      const start = monotonicNow();
      if (this.listeners.isEmpty) break;
      this.#poll();
      // What has just changed tends to change again soon.
      const quiet = Math.min((start - this.#changedAt) / 4, LONGEST_PAUSE);
      pause = Math.max(quiet, SHORTEST_PAUSE, (monotonicNow() - start) / MAX_LOAD);
    }
    this.#seen.clear();
    this.#isRunning = false;
  }

  #poll(): void {
    const before = this.#seen;
    try {
      const readChanges = this.#file.readChanges(this.#generation, () => this.listeners.names());
      if (!readChanges) return;
      [this.#generation, this.#seen] = readChanges;
    } catch {
      // Each waiter also polls by itself now and then, and reports an error that persists.
      return;
    }
    for (const [key, text] of this.#seen) {
      if (before.get(key) === text) continue;
      this.#changedAt = monotonicNow();
      this.listeners.call(key);
    }
  }
}
