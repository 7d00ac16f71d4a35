import { refuse } from "../../common/support/checks.js";
import { tagOf } from "../../common/support/describe.js";
import type { Listener } from "../driver.js";
import { Store, type StoreOptions } from "../store.js";
import { messageOf, storeClosed, StoredDataError, UnknownOutcomeError } from "../support/errors.js";
import { readOptions } from "../support/options.js";
import { nextTask, steadyNow } from "../support/time.js";
import { Batches } from "../tables/batches.js";
import { TableDriver } from "../tables/table-driver.js";
import type { Draft, Job, Table } from "../tables/table.js";
import { isLocked, type SqliteDatabase, SqliteFile } from "./sqlite-file.js";
import { Watcher } from "./watcher.js";

/** In milliseconds: how long a call tries a file that another keeps locked, and how far apart at most. */
const PATIENCE = 10_000;
const LONGEST_PAUSE = 20;
/** After so much work the event loop gets a turn, and other processes the lock. */
const MAX_STREAK = 16;

class SqliteTable implements Table {
  readonly isShared = true;
  readonly #file: SqliteFile;
  readonly #watcher: Watcher;
  readonly #batches = new Batches((jobs, sweep) => this.#transact(jobs, sweep));
  #streak = 0;
  #isClosed = false;

  constructor(database: SqliteDatabase) {
    this.#file = new SqliteFile(database);
    this.#watcher = new Watcher(this.#file);
  }

  transact<T>(job: Job<T>): Promise<Draft<T>> {
    return this.#batches.run(job);
  }

  announce(key: string): void {
    this.#watcher.listeners.call(key);
  }

  listen(key: string, listener: Listener): () => void {
    return this.#watcher.listen(key, listener);
  }

  passes(error: unknown): boolean {
    return isLocked(error);
  }

  close(): void {
    this.#isClosed = true;
    this.#batches.rejectWaiting(storeClosed());
  }

  async #transact(jobs: readonly Job[], sweep: number): Promise<Draft[]> {
    if (this.#streak > MAX_STREAK) {
      this.#streak = 0;
      await nextTask();
    }
    const wasClosed = this.#isClosed;
    // Counted, and not read from a clock: time in which this process stood still is no sign of a stuck lock.
    for (let waited = 0; ;) {
      const start = steadyNow();
      try {
        return this.#file.transact(jobs, sweep);
      } catch (error) {
        if (!isLocked(error)) throw explained(error);
        // An unlock after `close` must not keep the process for long.
        if (waited > (wasClosed ? PATIENCE / 10 : PATIENCE)) {
          // In turn, each would wait as long again.
          this.#batches.rejectWaiting(explained(error));
          throw explained(error);
        }
      } finally {
        this.#streak += steadyNow() - start;
      }
      const pause = Math.min(1 + waited / 20, LONGEST_PAUSE);
      waited += pause;
      await nextTask(pause);
      if (this.#isClosed && !wasClosed) throw storeClosed();
    }
  }
}

function explained(cause: unknown): unknown {
  if (cause instanceof StoredDataError || cause instanceof UnknownOutcomeError) return cause;
  return new Error(`Cannot use the store's SQLite database: ${messageOf(cause)}`, { cause });
}

/**
 * A store for the processes and threads of one machine, on a connection that you have opened for it.
 * Closing that is up to you.
 *
 * @example
 * const store = sqliteStore(new DatabaseSync("state.db"));
 * await store.atomicLong("hits").incrementAndFetch();
 */
export function sqliteStore(database: SqliteDatabase, options?: StoreOptions): Store {
  const { prefix } = readOptions(options, "prefix");
  const { exec, prepare, serialize, parallelize } = Object(database);
  // The package sqlite3, and libsql's promise API, have these names too.
  const isAsync =
    (serialize && parallelize) || [exec, prepare].map(tagOf).includes("AsyncFunction");
  if (typeof exec !== "function" || typeof prepare !== "function" || isAsync) {
    refuse(
      database,
      "a synchronous connection of node:sqlite, bun:sqlite, better-sqlite3 or libsql",
    );
  }
  return new Store(new TableDriver(new SqliteTable(database)), prefix);
}
