import { UnknownOutcomeError } from "../../support/errors.js";
import type { Batch } from "../table/scheduler.js";
import { Draft, MAIN, type Row } from "../table/table.js";
import { type Database, type ObjectStore, type Transaction, web } from "./api.js";
import { ROWS } from "./database.js";

function rowOf(found: unknown): Row | undefined {
  return found === undefined || typeof (found as Row | null)?.text === "string"
    ? (found as Row | undefined)
    : { text: "?" };
}

function write(rows: ObjectStore, { key, clears, changes }: Draft): void {
  if (clears) rows.delete(web.IDBKeyRange.bound([key, MAIN], [key, Infinity]));
  for (const [field, row] of changes) {
    if (row) rows.put(row.expiry === undefined ? { text: row.text } : row, [key, field]);
    else rows.delete([key, field]);
  }
}

/**
 * One try at a batch. Another tab can hold up the opening or the transaction for any time, and Chromium
 * leaves some transactions of a closed connection without any event, so it can be ended from outside.
 */
export class BatchTransaction {
  /** Rejects with an `UnknownOutcomeError` if it may have written. */
  readonly drafts: Promise<Draft[]>;
  #resolve!: (drafts: Draft[]) => void;
  #reject!: (error: unknown) => void;
  #transaction: Transaction | undefined;
  #isCommitting = false;
  #isAborted = false;

  constructor(connection: Promise<Database>, batch: Batch) {
    this.drafts = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    connection
      .then((database) => this.#isAborted || this.#start(database, batch))
      .catch((error) => this.abort(error));
  }

  /** Fails it with nothing written, unless it is committing. Then it needs no more tasks, and ends by itself. */
  abort(reason: unknown): void {
    if (this.#isCommitting) return;
    this.#isAborted = true;
    this.#reject(reason);
    try {
      this.#transaction?.abort();
    } catch {
      // It has ended already, or it only reads.
    }
  }

  /** Fails it in any state. */
  abandon(cause: Error): void {
    if (!this.#isCommitting) return this.abort(cause);
    const message = `The outcome of a write to IndexedDB is unknown: ${cause.message}`;
    this.#reject(new UnknownOutcomeError(message, { cause }));
  }

  #start(database: Database, { jobs, mayWrite, sweep }: Batch): void {
    const transaction = database.transaction(ROWS, mayWrite ? "readwrite" : "readonly");
    this.#transaction = transaction;
    const rows = transaction.objectStore(ROWS);
    const expired =
      sweep > 0 && rows.index("expiry").getAllKeys(web.IDBKeyRange.upperBound(Date.now()), sweep);
    const reads = jobs.map(({ key, fields }) => fields.map((field) => rows.get([key, field])));
    // Requests are answered in order.
    reads.at(-1)!.at(-1)!.onsuccess = () => {
      if (this.#isAborted) return;
      const found = reads.map((requests) => requests.map(({ result }) => rowOf(result)));
      const drafts = jobs.map((job, at) => new Draft(job, found[at]));
      if (!mayWrite) return this.#resolve(drafts);
      if (expired) for (const key of expired.result) rows.delete(key);
      for (const draft of drafts) write(rows, draft);
      transaction.oncomplete = () => this.#resolve(drafts);
      this.#isCommitting = true;
      // Saves a round trip, and a tab that stalls after this holds nobody up.
      transaction.commit?.();
    };
    transaction.onabort = () => {
      const cause = transaction.error ?? new Error("the transaction was aborted");
      // A connection that is lost aborts its transactions on this side, whatever became of them.
      if (cause.name === "QuotaExceededError") this.#reject(cause);
      else this.abandon(cause);
    };
    if (!mayWrite) transaction.commit?.();
  }
}
