import { UnknownOutcomeError } from "../../support/errors.js";
import type { Batch } from "../table/scheduler.js";
import { Draft, type Job, MAIN, type Row, type RowId, type ScannedRow } from "../table/table.js";
import {
  type Database,
  type DatabaseRequest,
  type ObjectStore,
  type Transaction,
  web,
} from "./api.js";
import { ROWS } from "./database.js";

function rowOf(found: unknown): Row | undefined {
  return found === undefined || typeof (found as Row | null)?.text === "string"
    ? (found as Row | undefined)
    : { text: "?" };
}

/** The reads of one job. Its draft can be made once `lastRequest` has succeeded. */
interface Reads {
  readonly lastRequest: DatabaseRequest<unknown>;
  draft(): Draft;
}

function readFields(rows: ObjectStore, job: Job): Reads {
  const requests = job.fields.map((field) => rows.get([job.key, field]));
  return {
    lastRequest: requests.at(-1)!,
    draft: () =>
      new Draft(
        job,
        requests.map(({ result }) => rowOf(result)),
      ),
  };
}

/** Returns the least key after all that begin with `prefix`. IndexedDB sorts an array after any string. */
function keyAfter(prefix: string): unknown {
  const stem = prefix.replace(/\uffff+$/, "");
  if (stem === "") return [];
  return stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1);
}

function scan(rows: ObjectStore, job: Job): Reads {
  const { prefix, after, count } = job.scan!;
  const range = web.IDBKeyRange.bound(after, [keyAfter(prefix)], true, true);
  const [ids, values] = [rows.getAllKeys(range, count), rows.getAll(range, count)];
  const rowAt = (id: unknown, at: number): ScannedRow => [
    ...(id as RowId),
    rowOf(values.result[at])?.expiry,
  ];
  return { lastRequest: values, draft: () => new Draft(job, [], ids.result.map(rowAt)) };
}

function write(rows: ObjectStore, { key, clears, changes }: Draft): void {
  if (clears) rows.delete(web.IDBKeyRange.bound([key, MAIN], [key, Infinity]));
  for (const [field, row] of changes) {
    if (row) rows.put(row.expiry === undefined ? { text: row.text } : row, [key, field]);
    else rows.delete([key, field]);
  }
}

/**
 * One attempt to run a batch. It can be ended from outside, because another tab can block it for any
 * length of time, and because Chromium sends no event for some transactions of a closed connection.
 */
export class BatchTransaction {
  /** Rejects with an `UnknownOutcomeError` if the transaction may have written. */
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

  #start(database: Database, { jobs, mayWrite, sweep }: Batch): void {
    const transaction = database.transaction(ROWS, mayWrite ? "readwrite" : "readonly");
    this.#transaction = transaction;
    const rows = transaction.objectStore(ROWS);
    const expired =
      sweep > 0 && rows.index("expiry").getAllKeys(web.IDBKeyRange.upperBound(Date.now()), sweep);
    const reads = jobs.map((job) => (job.scan ? scan(rows, job) : readFields(rows, job)));
    // Requests complete in order, so all reads are done when the last one is.
    reads.at(-1)!.lastRequest.onsuccess = () => {
      if (this.#isAborted) return;
      const drafts = reads.map((read) => read.draft());
      if (!mayWrite) return this.#resolve(drafts);
      if (expired) for (const key of expired.result) rows.delete(key);
      for (const draft of drafts) write(rows, draft);
      transaction.oncomplete = () => this.#resolve(drafts);
      this.#isCommitting = true;
      // An explicit commit saves a round trip, and a tab that stalls after it blocks no other.
      transaction.commit?.();
    };
    transaction.onabort = () => {
      const cause = transaction.error ?? new Error("the transaction was aborted");
      // When a connection is lost, its transactions are reported as aborted even if they have
      // committed.
      if (cause.name === "QuotaExceededError") this.#reject(cause);
      else this.abandon(cause);
    };
    if (!mayWrite) transaction.commit?.();
  }
}
