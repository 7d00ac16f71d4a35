import { Listeners } from "../calls/listeners.js";
import type { Listener } from "../driver.js";
import { Store, type StoreOptions } from "../store.js";
import {
  ignore,
  messageOf,
  quote,
  storeClosed,
  StoredDataError,
  UnknownOutcomeError,
} from "../support/errors.js";
import { readOptions, toKeyPart } from "../support/options.js";
import { Batches } from "../tables/batches.js";
import { TableDriver } from "../tables/table-driver.js";
import type { Draft, Job, Table } from "../tables/table.js";
import { type Broadcast, type Database, web } from "./api.js";
import { openDatabase, ROWS, runJobs } from "./database.js";

/** What a connection that was closed or lost fails with. */
const LOST = ["InvalidStateError", "UnknownError", "AbortError"];

const REASONS: Partial<Record<string, string>> = {
  QuotaExceededError: "the origin's storage is full",
  SecurityError: "storage is denied to this page",
};

class IndexedDbTable implements Table {
  readonly isShared = true;
  readonly #name: string;
  readonly #batches = new Batches((jobs, sweep) => this.#transact(jobs, sweep));
  readonly #listeners = new Listeners();
  /** For each transaction, what ends the wait for it. */
  readonly #underWay = new Set<() => void>();
  #connection: Promise<Database> | undefined;
  #broadcast: Broadcast | undefined;
  #isClosed = false;

  constructor(name: string) {
    this.#name = name;
  }

  transact<T>(job: Job<T>): Promise<Draft<T>> {
    return this.#batches.run(job);
  }

  announce(key: string): void {
    this.#listeners.call(key);
    this.#openBroadcast()?.postMessage(key);
    if (this.#isClosed) this.#closeBroadcast();
  }

  listen(key: string, listener: Listener): () => void {
    this.#openBroadcast();
    return this.#listeners.add(key, listener);
  }

  passes(error: unknown, isPatient: boolean): boolean {
    const { cause } = error as Error;
    return (
      error instanceof UnknownOutcomeError || (isPatient && LOST.includes((cause as Error)?.name))
    );
  }

  close(): void {
    this.#isClosed = true;
    this.#batches.rejectWaiting(storeClosed());
    this.#underWay.forEach((giveUp) => giveUp());
    this.#disconnect();
    this.#closeBroadcast();
  }

  async #transact(jobs: readonly Job[], sweep: number): Promise<Draft[]> {
    for (let isFresh = !this.#connection; ; isFresh = true) {
      const connection = (this.#connection ??= openDatabase(this.#name));
      try {
        return await this.#runOn(connection, jobs, sweep);
      } catch (cause) {
        if (this.#connection === connection) this.#disconnect();
        if (cause instanceof StoredDataError || cause instanceof UnknownOutcomeError) throw cause;
        if (this.#isClosed) throw storeClosed();
        const { name } = cause as Error;
        if (!isFresh && LOST.includes(name)) continue;
        const why = REASONS[name] ?? messageOf(cause);
        throw new Error(`Cannot use the IndexedDB database ${quote(this.#name)}: ${why}`, {
          cause,
        });
      } finally {
        // Only an unlock comes this late.
        if (this.#isClosed) this.#disconnect();
      }
    }
  }

  /** Another tab can hold up the opening or the transaction for any time, so `close` waits for neither. */
  #runOn(connection: Promise<Database>, jobs: readonly Job[], sweep: number): Promise<Draft[]> {
    return new Promise((resolve, reject) => {
      let abort = ignore;
      const giveUp = (): void => {
        this.#underWay.delete(giveUp);
        try {
          abort();
          reject(storeClosed());
        } catch {
          // It is committing, and so about to end.
        }
      };
      this.#underWay.add(giveUp);
      connection
        .then((database) => {
          if (!this.#underWay.has(giveUp)) throw storeClosed();
          const transaction = database.transaction(
            ROWS,
            jobs[0].mayWrite ? "readwrite" : "readonly",
          );
          abort = () => transaction.abort();
          return runJobs(transaction, jobs, sweep);
        })
        .finally(() => this.#underWay.delete(giveUp))
        .then(resolve, reject);
    });
  }

  #disconnect(): void {
    this.#connection?.then((database) => database.close(), ignore);
    this.#connection = undefined;
  }

  #openBroadcast(): Broadcast | undefined {
    if (this.#broadcast || !web.BroadcastChannel) return this.#broadcast;
    this.#broadcast = new web.BroadcastChannel(`${ROWS}:${this.#name}`);
    this.#broadcast.onmessage = ({ data }) => this.#listeners.call(data);
    return this.#broadcast;
  }

  #closeBroadcast(): void {
    this.#broadcast?.close();
    this.#broadcast = undefined;
  }
}

/**
 * A store for the tabs and workers of one origin, in the IndexedDB database `name`, which it opens on
 * first use. The page need not be isolated.
 *
 * @example
 * const store = indexedDbStore("app-state");
 * await store.atomicLong("clicks").incrementAndFetch();
 */
export function indexedDbStore(name: string, options?: StoreOptions): Store {
  const table = new IndexedDbTable(toKeyPart(name, "a name for the database", 1));
  return new Store(new TableDriver(table), readOptions(options, "prefix").prefix);
}
