import { startWatchdog } from "../../../common/host/ticker.js";
import type { ChangeListener } from "../../driver.js";
import {
  ignore,
  messageOf,
  quote,
  storeClosed,
  StoredDataError,
  UnknownOutcomeError,
} from "../../errors.js";
import type { Durability } from "../../options.js";
import { scanKeys } from "../table/scan.js";
import { type Batch, Scheduler } from "../table/scheduler.js";
import { BUSY_TIMEOUT, type Job, type JobResult, type Table } from "../table/table.js";
import { openDatabase, ROWS } from "./database.js";
import { Notifications } from "./notifications.js";
import { onSuspend, untilResumed } from "./page-lifecycle.js";
import { BatchTransaction } from "./transaction.js";
import { checkEpoch } from "./web-locks.js";

/** The names of the errors that mean that the connection was closed or lost. */
const LOST = ["InvalidStateError", "UnknownError", "AbortError"];

const REASONS: Partial<Record<string, string>> = {
  QuotaExceededError: "the origin's storage is full",
  SecurityError: "storage is denied to this page",
};

/** The abort reason of a transaction that is to run again when the page resumes. */
const SUSPENDED = /* @__PURE__ */ Symbol("the page is suspended");

function errorNamed(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

export class IndexedDbTable implements Table {
  readonly isShared = true;
  readonly #notifications: Notifications;
  readonly #name: string;
  readonly #durability: Durability;
  readonly #lossListeners = new Set<(why: string) => void>();
  readonly #scheduler = new Scheduler((batches) => this.#serve(batches));
  /** The running transactions, each with its connection. */
  readonly #transactions = new Map<BatchTransaction, Promise<IDBDatabase>>();
  #connection: Promise<IDBDatabase> | undefined;
  /**
   * A connection on which a transaction has failed. It is replaced only when the next one starts, since
   * until then it is what tells holders of a deletion.
   */
  #suspect: Promise<IDBDatabase> | undefined;
  readonly #opened = new WeakSet<Promise<IDBDatabase>>();
  #stopWatchingPage = ignore;
  #isClosed = false;

  constructor(name: string, durability: Durability) {
    this.#durability = durability;
    this.#name = name;
    this.#notifications = new Notifications(`${ROWS}:${name}`);
  }

  transact<T>(job: Job<T>): Promise<JobResult<T>> {
    return this.#scheduler.run(job);
  }

  publish(key: string): void {
    this.#notifications.publish(key);
  }

  listen(key: string, listener: ChangeListener): () => void {
    return this.#notifications.listen(key, listener);
  }

  keys(prefix: string): AsyncIterable<string[]> {
    return scanKeys(this, prefix);
  }

  isTransient(error: unknown, retriesRefusals: boolean): boolean {
    const name = ((error as Error).cause as Error | undefined)?.name ?? "";
    const isUnanswered = error instanceof UnknownOutcomeError || name === "TimeoutError";
    return isUnanswered || (retriesRefusals && LOST.includes(name));
  }

  onHoldsLost(listener: (why: string) => void): () => void {
    this.#lossListeners.add(listener);
    return () => this.#lossListeners.delete(listener);
  }

  close(): void {
    this.#isClosed = true;
    this.#scheduler.rejectWaiting(storeClosed());
    this.#abortAll(storeClosed());
    this.#notifications.close();
  }

  async #serve(batches: Iterable<Batch>): Promise<void> {
    for (const batch of batches) {
      const resumption = untilResumed();
      if (resumption) batch.resolve([]);
      await (resumption ?? this.#run(batch));
    }
    // An unlock may have opened a new connection after `close`.
    if (this.#isClosed) this.#disconnect();
  }

  async #run(batch: Batch): Promise<void> {
    if (this.#connection === this.#suspect) this.#disconnect();
    const connection = (this.#connection ??= this.#connect());
    const wasOpen = this.#opened.has(connection);
    const transaction = new BatchTransaction(connection, batch, this.#durability);
    this.#transactions.set(transaction, connection);
    const stopWatchdog = startWatchdog(BUSY_TIMEOUT, () => {
      const why = `timed out after ${BUSY_TIMEOUT} ms; another tab may be blocking it`;
      transaction.abandon(errorNamed("TimeoutError", why));
    });
    const wasClosed = this.#isClosed;
    try {
      batch.resolve(await transaction.drafts);
    } catch (cause) {
      if (this.#connection === connection) this.#suspect = connection;
      if (cause instanceof UnknownOutcomeError) batch.reject(cause);
      else if (this.#isClosed && !wasClosed) batch.reject(storeClosed());
      else if (this.#isWorthAnotherTry(cause, connection, wasOpen)) batch.resolve([]);
      else this.#fail(batch, cause);
    } finally {
      stopWatchdog();
      this.#transactions.delete(transaction);
    }
  }

  /** A connection that fails in its first use would fail again, unless it was merely closed meanwhile. */
  #isWorthAnotherTry(cause: unknown, connection: Promise<IDBDatabase>, wasOpen: boolean): boolean {
    const { name } = cause as Error;
    const wasClosed = name === "InvalidStateError" && this.#opened.has(connection);
    return cause === SUSPENDED || wasClosed || (wasOpen && LOST.includes(name));
  }

  /** Handles a transaction that has failed without writing anything. */
  #fail(batch: Batch, cause: unknown): void {
    const { name } = cause as Error;
    if (cause instanceof StoredDataError) return batch.reject(cause);
    const why = REASONS[name] ?? messageOf(cause);
    const error = new Error(`Cannot use the IndexedDB database ${quote(this.#name)}: ${why}`, {
      cause,
    });
    if (name !== "TimeoutError") return batch.retrySeparately(error);
    batch.reject(error);
    // Fail the queued jobs too, or each would wait another 10 s.
    this.#scheduler.rejectWaiting(error, batch.mayWrite);
  }

  #connect(): Promise<IDBDatabase> {
    const loseHolds = (why: string): void =>
      this.#lossListeners.forEach((listener) => listener(why));
    const opening = openDatabase(this.#name, () =>
      loseHolds("its database is being deleted or upgraded"),
    );
    const connection: Promise<IDBDatabase> = opening.then(async (database) => {
      database.onclose = () => {
        loseHolds("the browser has closed its database, as when the site's data is cleared");
        for (const [transaction, used] of this.#transactions) {
          if (used !== connection) continue;
          transaction.abandon(errorNamed("AbortError", "the browser has closed the connection"));
        }
      };
      await checkEpoch();
      this.#opened.add(connection);
      return database;
    });
    // A frozen tab's transaction would block all other tabs, and its connection would block their
    // upgrades.
    this.#stopWatchingPage = onSuspend(() => this.#abortAll(SUSPENDED));
    return connection;
  }

  #abortAll(reason: unknown): void {
    for (const transaction of this.#transactions.keys()) transaction.abort(reason);
    this.#disconnect();
  }

  #disconnect(): void {
    this.#stopWatchingPage();
    this.#connection?.then((database) => database.close(), ignore);
    this.#connection = undefined;
  }
}
