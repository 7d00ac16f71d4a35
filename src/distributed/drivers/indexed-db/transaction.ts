import { UnknownOutcomeError } from "../../errors.js";
import type { Durability } from "../../options.js";
import type { Batch } from "../table/scheduler.js";
import { type Draft, type Job, MAX_TRANSACTION_CHARACTERS } from "../table/table.js";
import { ROWS } from "./database.js";
import { expireElements, read, write } from "./rows.js";

/** Jobs are read in rounds of this weight, so that a transaction can stop soon after it is full. */
const ROUND_WEIGHT = 32;

function roundOf(jobs: readonly Job[], start: number): Job[] {
  let end = start;
  for (let weight = 0; end < jobs.length && weight < ROUND_WEIGHT; end++)
    weight += jobs[end].weight;
  return jobs.slice(start, end);
}

/**
 * One attempt to run a batch. It can be ended from outside, because another tab can block it for any
 * length of time, and because Chromium sends no event for some transactions of a closed connection.
 */
export class BatchTransaction {
  /**
   * The drafts of the jobs that have run, from the first on. Rejects with an `UnknownOutcomeError` if the
   * transaction may have written.
   */
  readonly drafts: Promise<Draft[]>;
  #resolve!: (drafts: Draft[]) => void;
  #reject!: (error: unknown) => void;
  #transaction: IDBTransaction | undefined;
  #isCommitting = false;
  #isAborted = false;

  constructor(connection: Promise<IDBDatabase>, batch: Batch, durability: Durability) {
    this.drafts = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    connection
      .then((database) => this.#isAborted || this.#start(database, batch, durability))
      .catch((error) => this.abort(error));
  }

  /**
   * Fails the transaction with nothing written. One that is committing is left alone, since it needs no
   * more tasks to finish.
   */
  abort(reason: unknown): void {
    if (this.#isCommitting) return;
    this.#isAborted = true;
    this.#reject(reason);
    try {
      this.#transaction?.abort();
    } catch {
      // The transaction has ended already, or it only reads.
    }
  }

  /** Fails the transaction even if it is committing, in which case its outcome is unknown. */
  abandon(cause: Error): void {
    if (!this.#isCommitting) return this.abort(cause);
    const message = `The outcome of a write to IndexedDB is unknown: ${cause.message}`;
    this.#reject(new UnknownOutcomeError(message, { cause }));
  }

  #start(database: IDBDatabase, batch: Batch, durability: Durability): void {
    const { mayWrite, mayWriteValue, sweep } = batch;
    const transaction = database.transaction(ROWS, mayWrite ? "readwrite" : "readonly", {
      durability: mayWriteValue ? durability : "relaxed",
    });
    this.#transaction = transaction;
    transaction.onabort = () => {
      const cause = transaction.error ?? new Error("the transaction was aborted");
      // When a connection is lost, its transactions are reported as aborted even if they have
      // committed.
      if (cause.name === "QuotaExceededError") this.#reject(cause);
      else this.abandon(cause);
    };
    const rows = transaction.objectStore(ROWS);
    const expired =
      sweep > 0 && rows.index("expiry").getAllKeys(IDBKeyRange.upperBound(Date.now()), sweep);
    this.#read(rows, batch, [], (drafts) => {
      if (!mayWrite) return this.#resolve(drafts);
      if (expired) for (const key of expired.result) rows.delete(key);
      this.#write(rows, drafts);
    });
  }

  /** Adds to `drafts` until all jobs have one or the transaction is full, and then calls `onDone`. */
  #read(
    rows: IDBObjectStore,
    batch: Batch,
    drafts: Draft[],
    onDone: (drafts: Draft[]) => void,
  ): void {
    const reads = roundOf(batch.jobs, drafts.length).map((job) => read(rows, job));
    const isLastRound = drafts.length + reads.length === batch.jobs.length;
    // Requests complete in order, so all reads are done when the last one is.
    reads.at(-1)!.lastRequest.onsuccess = () => {
      if (this.#isAborted) return;
      drafts.push(...reads.map(({ draft }) => draft()));
      const characters = drafts.reduce((sum, draft) => sum + draft.characters, 0);
      if (isLastRound || characters >= MAX_TRANSACTION_CHARACTERS) onDone(drafts);
      else this.#read(rows, batch, drafts, onDone);
    };
    if (isLastRound && !batch.mayWrite) this.#transaction!.commit?.();
  }

  #write(rows: IDBObjectStore, drafts: Draft[]): void {
    for (const draft of drafts) write(rows, draft);
    const arrays = drafts.filter(({ expiryOfElements }) => expiryOfElements !== undefined);
    const finish = (): void => {
      if (this.#isAborted) return;
      const array = arrays.pop();
      if (array) return expireElements(rows, array, finish);
      this.#transaction!.oncomplete = () => this.#resolve(drafts);
      this.#isCommitting = true;
      // An explicit commit saves a round trip, and a tab that stalls after it blocks no other.
      this.#transaction!.commit?.();
    };
    finish();
  }
}
