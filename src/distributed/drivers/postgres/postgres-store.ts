import type { ChangeListener } from "../../driver.js";
import { storeClosed } from "../../errors.js";
import { type Durability, readStoreOptions, type StoreOptions } from "../../options.js";
import { Store } from "../../store.js";
import { TableDriver } from "../table/table-driver.js";
import { type Job, type JobResult, MAIN, type Table } from "../table/table.js";
import { Database } from "./database.js";
import { Lane } from "./lane.js";
import { Notifications } from "./notifications.js";
import { Pools, type PostgresPool } from "./pool.js";
import { KEYS_PER_PAGE } from "./rows.js";

class PostgresTable implements Table {
  readonly isShared = true;
  readonly readsBesideWrites = true;
  readonly #database: Database;
  /** Renewals have a lane of their own, so that no slow or blocked call makes a holder lose its lock. */
  readonly #renewals: Lane;
  readonly #calls: Lane;
  readonly #notifications: Notifications;

  constructor(pools: Pools, durability: Durability) {
    this.#database = new Database(pools);
    this.#renewals = new Lane(this.#database, durability);
    this.#calls = new Lane(this.#database, durability);
    this.#notifications = new Notifications(
      pools,
      this.#database,
      new Lane(this.#database, durability),
    );
  }

  transact<T>(job: Job<T>): Promise<JobResult<T>> {
    return (job.priority === "renewal" ? this.#renewals : this.#calls).run(job);
  }

  publish(key: string): void {
    this.#notifications.notify(key);
  }

  listen(key: string, listener: ChangeListener, index?: number): () => void {
    return this.#notifications.listen([key, index ?? MAIN], listener);
  }

  async *keys(prefix: string): AsyncGenerator<string[]> {
    for (let after = ""; ;) {
      const page = await this.#database.use((rows) => rows.list(prefix, after));
      yield page.filter((key) => key.startsWith(prefix));
      if (page.length < KEYS_PER_PAGE) return;
      after = page.at(-1)!;
    }
  }

  isTransient(error: unknown): boolean {
    return this.#database.isTransient(error);
  }

  close(): void {
    this.#notifications.close();
    for (const lane of [this.#renewals, this.#calls]) lane.rejectWaiting(storeClosed());
    this.#database.close();
  }
}

/**
 * A store for many machines, in the database of a `Pool` from the package `pg`. It creates its tables on first
 * use. Ending the pool is up to you.
 *
 * @example
 * const store = postgresStore(new pg.Pool({ connectionString: process.env.DATABASE_URL }));
 * await store.atomicLong("hits").incrementAndFetch();
 */
export function postgresStore(pool: PostgresPool, options?: StoreOptions): Store {
  const { prefix, durability } = readStoreOptions(options);
  return new Store(new TableDriver(new PostgresTable(new Pools(pool), durability)), prefix);
}
