import { nextFullTurn } from "../../../common/host/event-loop.js";
import type { ChangeListener } from "../../driver.js";
import { readStoreOptions, type StoreOptions } from "../../options.js";
import { Store } from "../../store.js";
import { Listeners } from "../listeners.js";
import { TableDriver } from "../table/table-driver.js";
import { Draft, isLive, type Job, MAIN, type Row, type Table } from "../table/table.js";

const MIN_SWEEP_SIZE = 1024;
const KEYS_PER_PAGE = 4096;

class MemoryTable implements Table {
  readonly isShared = false;
  readonly #rowsByKey = new Map<string, Map<number, Row>>();
  readonly #listeners = new Listeners();
  #sweepSize = MIN_SWEEP_SIZE;

  async transact<T>(job: Job<T>): Promise<Draft<T>> {
    const rows = this.#rowsByKey.get(job.key) ?? new Map<number, Row>();
    const draft = new Draft(
      job,
      job.fields.map((field) => rows.get(field)),
    );
    if (draft.clears) for (const field of rows.keys()) if (field >= MAIN) rows.delete(field);
    for (const [field, row] of draft.changes) {
      if (isLive(row, draft.now)) rows.set(field, row);
      else rows.delete(field);
    }
    const expiry = draft.expiryOfElements;
    if (expiry !== undefined) {
      for (const [field, { text }] of rows) if (field > MAIN) rows.set(field, { text, expiry });
    }
    if (rows.size > 0) this.#rowsByKey.set(job.key, rows);
    else this.#rowsByKey.delete(job.key);
    if (this.#rowsByKey.size >= this.#sweepSize) this.#sweep(draft.now);
    return draft;
  }

  publish(key: string): void {
    this.#listeners.call(key);
  }

  listen(key: string, listener: ChangeListener): () => void {
    return this.#listeners.add(key, listener);
  }

  async *keys(prefix: string): AsyncGenerator<string[]> {
    // The map's own iterator would give a key twice if that were deleted and written again meanwhile.
    const keys = [...this.#rowsByKey.keys()];
    for (let start = 0; start < keys.length; start += KEYS_PER_PAGE) {
      if (start > 0) await nextFullTurn();
      const now = Date.now();
      yield keys
        .slice(start, start + KEYS_PER_PAGE)
        .filter(
          (key) => key.startsWith(prefix) && isLive(this.#rowsByKey.get(key)?.get(MAIN), now),
        );
    }
  }

  close(): void {
    this.#rowsByKey.clear();
  }

  /**
   * Removes expired rows. It runs whenever the number of keys has doubled, which needs no timer, and
   * keeps memory in proportion to the live keys.
   */
  #sweep(now: number): void {
    for (const [key, rows] of this.#rowsByKey) {
      for (const [field, row] of rows) if (!isLive(row, now)) rows.delete(field);
      if (rows.size === 0) this.#rowsByKey.delete(key);
    }
    this.#sweepSize = Math.max(this.#rowsByKey.size * 2, MIN_SWEEP_SIZE);
  }
}

/**
 * A store in this thread's memory that behaves as the others do, for development and tests.
 *
 * @example
 * const store = memoryStore();
 * await store.atomicLong("hits").incrementAndFetch(); // 1n
 */
export function memoryStore(options?: StoreOptions): Store {
  return new Store(new TableDriver(new MemoryTable()), readStoreOptions(options).prefix);
}
