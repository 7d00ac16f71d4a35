// The requests that read and write the rows of one job.
import { Draft, type Job, MAIN, type Row, type RowId } from "../table/table.js";

function rowOf(found: unknown): Row | undefined {
  return found === undefined || typeof (found as Row | null)?.text === "string"
    ? (found as Row | undefined)
    : { text: "?" };
}

/** The reads of one job. Its draft can be made once `lastRequest` has succeeded. */
interface Reads {
  readonly lastRequest: Pick<IDBRequest, "onsuccess">;
  draft(): Draft;
}

function readFields(rows: IDBObjectStore, job: Job): Reads {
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

/** Reads only keys, since a row cannot be read without its text. */
function scan(rows: IDBObjectStore, job: Job): Reads {
  const { prefix, after, count, now, since } = job.scan!;
  const ids = rows.getAllKeys(IDBKeyRange.bound(after, [keyAfter(prefix)], true, true), count);
  const expired = rows.index("expiry").getAllKeys(IDBKeyRange.bound(since, now));
  return {
    lastRequest: expired,
    draft: () =>
      new Draft(job, [], {
        rows: ids.result as unknown as RowId[],
        expired: expired.result as unknown as RowId[],
      }),
  };
}

export function read(rows: IDBObjectStore, job: Job): Reads {
  return job.scan ? scan(rows, job) : readFields(rows, job);
}

export function write(rows: IDBObjectStore, { key, clears, changes }: Draft): void {
  if (clears) rows.delete(IDBKeyRange.bound([key, MAIN], [key, Infinity]));
  for (const [field, row] of changes) {
    if (row) rows.put(row.expiry === undefined ? { text: row.text } : row, [key, field]);
    else rows.delete([key, field]);
  }
}

/** Gives all elements of an array the draft's `expiryOfElements`, and then calls `onDone`. */
export function expireElements(rows: IDBObjectStore, draft: Draft, onDone: () => void): void {
  const { key, expiryOfElements: expiry } = draft;
  const range = IDBKeyRange.bound([key, 0], [key, Infinity]);
  const [ids, elements] = [rows.getAllKeys(range), rows.getAll(range)];
  elements.onsuccess = () => {
    ids.result.forEach((id, at) =>
      rows.put({ text: rowOf(elements.result[at])!.text, expiry }, id),
    );
    onDone();
  };
}
