import { WorkSlice } from "../../../common/host/yield.js";
import type { ChangeListener } from "../../driver.js";
import { messageOf, storeClosed, StoredDataError, UnknownOutcomeError } from "../../errors.js";
import { readStoreOptions, type StoreOptions } from "../../options.js";
import { Store } from "../../store.js";
import { scanKeys } from "../table/scan.js";
import { type Batch, Scheduler } from "../table/scheduler.js";
import { TableDriver } from "../table/table-driver.js";
import { type Draft, type Job, type JobResult, MAIN, type Table } from "../table/table.js";
import { BusyHandler } from "./busy-handler.js";
import { ChangePoller } from "./change-poller.js";
import { Connection, isLocked, type SqliteDatabase } from "./connection.js";
import { SqliteFile } from "./sqlite-file.js";

class SqliteTable implements Table {
  readonly isShared = true;
  readonly readsBesideWrites = true;
  readonly #connection: Connection;
  readonly #file: SqliteFile;
  readonly #poller: ChangePoller;
  readonly #scheduler = new Scheduler((batches) => this.#serve(batches));
  readonly #busyOnRead: BusyHandler;
  readonly #busyOnWrite: BusyHandler;
  readonly #slice = new WorkSlice();

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#file = new SqliteFile(connection);
    this.#poller = new ChangePoller(this.#file);
    this.#busyOnRead = new BusyHandler(connection);
    this.#busyOnWrite = new BusyHandler(connection);
  }

  get isLost(): boolean {
    return this.#connection.identity?.loss !== undefined;
  }

  transact<T>(job: Job<T>): Promise<JobResult<T>> {
    const running = this.#scheduler.run(job);
    if (!job.needsLock) return running;
    return running.catch((error) => {
      // A read-only connection cannot take the lock, and must still be able to read.
      if (!messageOf(error).includes("readonly database")) throw error;
      return this.#scheduler.run({ ...job, needsLock: false });
    });
  }

  publish(key: string): void {
    this.#poller.notify(key);
  }

  listen(key: string, listener: ChangeListener, index?: number): () => void {
    return this.#poller.listen(key, index ?? MAIN, listener);
  }

  keys(prefix: string): AsyncIterable<string[]> {
    return scanKeys(this, prefix);
  }

  isTransient(error: unknown): boolean {
    return isLocked(error);
  }

  onHoldsLost(listener: (why: string) => void): () => void {
    return this.#connection.identity!.onLoss(listener);
  }

  close(): void {
    this.#scheduler.rejectWaiting(storeClosed());
    this.#busyOnWrite.close();
    this.#connection.release();
  }

  async #serve(batches: Iterable<Batch>): Promise<void> {
    let busyHandler: BusyHandler | undefined;
    for (const batch of batches) {
      busyHandler = batch.mayWrite ? this.#busyOnWrite : this.#busyOnRead;
      this.#slice.startWork();
      const lockError = this.#run(batch);
      this.#slice.countWork();
      if (!lockError) {
        busyHandler.onSuccess();
        if (this.#slice.isOver) await this.#slice.pause();
      } else if (busyHandler.isTimeUp) {
        batch.reject(lockError);
        // Fail the queued jobs too, or each would wait another 10 s.
        this.#scheduler.rejectWaiting(lockError, batch.mayWrite);
      } else {
        batch.resolve([]);
        if (batch.mayWrite) this.#answerWithoutWriting();
        await busyHandler.pause(batch);
      }
    }
    busyHandler?.reset();
  }

  /** Runs the batch and settles it. If the file is locked, it returns that error instead. */
  #run(batch: Batch): unknown {
    const { jobs, mayWrite, sweep } = batch;
    let isSetUp = false;
    try {
      this.#file.setUp(mayWrite);
      isSetUp = true;
      batch.resolve(mayWrite ? this.#file.write(jobs, sweep) : this.#file.read(jobs));
    } catch (error) {
      if (isLocked(error)) return explained(error);
      if (error instanceof UnknownOutcomeError) batch.reject(error);
      else if (isSetUp) batch.retrySeparately(explained(error));
      else batch.reject(explained(error));
    }
    return undefined;
  }

  /**
   * Settles the jobs that turn out to change nothing, such as a failed compare-and-set, which need no
   * write lock.
   */
  #answerWithoutWriting(): void {
    const batch = this.#scheduler.takeUntried();
    if (!batch) return;
    let drafts: Draft[] = [];
    try {
      this.#file.setUp(false);
      drafts = this.#file.read(batch.jobs);
    } catch {
      // Outside WAL mode a writer keeps readers out too.
    }
    batch.resolve(
      drafts.map((draft) => (draft.isUnchanged && !draft.hasJustExpired ? draft : undefined)),
    );
  }
}

function explained(cause: unknown): unknown {
  if (cause instanceof StoredDataError) return cause;
  const message = `Cannot use the store's SQLite database: ${messageOf(cause)}`;
  return new (cause instanceof TypeError ? TypeError : Error)(message, { cause });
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
  const { prefix, durability } = readStoreOptions(options);
  return new Store(new TableDriver(new SqliteTable(new Connection(database, durability))), prefix);
}
