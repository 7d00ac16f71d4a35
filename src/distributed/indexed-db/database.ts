import { quote, StoredDataError, UnknownOutcomeError } from "../support/errors.js";
import { Draft, type Job, MAIN, type Row } from "../tables/table.js";
import { type Database, type ObjectStore, type Transaction, web } from "./api.js";

const VERSION = 1;
/** Holds each row under the key `[key, field]`. */
export const ROWS = "multiplatform-atomics";

export function openDatabase(name: string): Promise<Database> {
  return new Promise((resolve, reject) => {
    if (!web.indexedDB) throw new Error("this runtime has no IndexedDB");
    const request = web.indexedDB.open(name, VERSION);
    const refuse = (why: string): void =>
      reject(new StoredDataError(`The IndexedDB database ${quote(name)} ${why}`));
    request.onupgradeneeded = () =>
      request.result.createObjectStore(ROWS).createIndex("expiry", "expiry");
    request.onerror = () => {
      if (request.error?.name !== "VersionError") reject(request.error);
      else refuse(`has a later version than ${VERSION}, which is all that this release knows`);
    };
    request.onsuccess = () => {
      const database = request.result;
      // Another tab wants to delete or upgrade it. Transactions under way still end first.
      database.onversionchange = () => database.close();
      if (database.objectStoreNames.contains(ROWS)) return resolve(database);
      database.close();
      refuse("was not made by indexedDbStore; give the store a name of its own");
    };
  });
}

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

export function runJobs(
  transaction: Transaction,
  jobs: readonly Job[],
  sweep: number,
): Promise<Draft[]> {
  return new Promise((resolve, reject) => {
    const rows = transaction.objectStore(ROWS);
    const expired =
      sweep > 0 && rows.index("expiry").getAllKeys(web.IDBKeyRange.upperBound(Date.now()), sweep);
    const reads = jobs.map(({ key, fields }) => fields.map((field) => rows.get([key, field])));
    let drafts: Draft[] | undefined;
    // Requests are answered in order.
    reads.at(-1)!.at(-1)!.onsuccess = () => {
      drafts = jobs.map(
        (job, at) =>
          new Draft(
            job,
            reads[at].map(({ result }) => rowOf(result)),
          ),
      );
      if (!jobs[0].mayWrite) return resolve(drafts);
      if (expired) for (const key of expired.result) rows.delete(key);
      for (const draft of drafts) write(rows, draft);
      // Saves a round trip, and a tab that is frozen after this holds nobody up.
      transaction.commit?.();
    };
    transaction.oncomplete = () => resolve(drafts!);
    transaction.onabort = () => {
      const cause = transaction.error ?? new Error("the transaction was aborted");
      if (!drafts || cause.name === "QuotaExceededError") return reject(cause);
      // A connection that is lost aborts its transactions on this side, whatever became of them.
      const message = `The outcome of a write to IndexedDB is unknown: ${cause.message}`;
      reject(new UnknownOutcomeError(message, { cause }));
    };
  });
}
