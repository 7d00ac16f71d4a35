import type { Driver, ChangeListener } from "../../driver.js";

/*
 * The stores without a server keep rows in a table, and differ only in how they run a transaction and
 * announce a change. A row is named by a key and a field, which is an array's index or one of these.
 */
export const MAIN = -1;
export const OPENING = -2;

/** In milliseconds: how long a job waits for a database that another keeps to itself. */
export const BUSY_TIMEOUT = 10_000;

export interface Row {
  readonly text: string;
  /** In the milliseconds of `Date.now()`. Absent on a row that stays. */
  readonly expiry?: number;
}

export function isLive(row: Row | undefined, now: number): row is Row {
  return row !== undefined && !(row.expiry! <= now);
}

/** Work on some rows of one key. */
export interface Job<T = unknown> {
  readonly key: string;
  readonly fields: readonly number[];
  readonly mayWrite: boolean;
  /** Roughly how long it takes, where the work on one small row is 1. */
  readonly weight: number;
  /** Of a job that must not wait behind a backlog. */
  readonly priority?: "renewal" | "release";
  /** Of a renewal, in milliseconds. */
  readonly lease?: number;
  /** Changes nothing but the draft and throws nothing, so it can run again and beside others. */
  work(draft: Draft): T;
}

export type JobResult<T = unknown> = Pick<Draft<T>, "result" | "publishes">;

/** What a job sees of its key, and what it wants changed. */
export class Draft<T = unknown> {
  readonly key: string;
  /** Read inside the transaction, so that it follows the order of transactions. */
  readonly now = Date.now();
  /** Whether the main row and all elements go, before the changes. */
  clears = false;
  /** `undefined` removes a row. */
  readonly changes = new Map<number, Row | undefined>();
  publishes = false;
  readonly result: T;
  readonly #rows = new Map<number, Row | undefined>();

  /** Runs `job` on the rows that were found for its fields. */
  constructor(job: Job<T>, found: readonly (Row | undefined)[]) {
    this.key = job.key;
    job.fields.forEach((field, at) => this.#rows.set(field, found[at]));
    this.result = job.work(this);
  }

  get isUnchanged(): boolean {
    return !this.clears && this.changes.size === 0;
  }

  get(field: number): Row | undefined {
    const row = this.#rows.get(field);
    return isLive(row, this.now) ? row : undefined;
  }

  set(field: number, row: Row | undefined): void {
    this.#rows.set(field, row);
    this.changes.set(field, row);
  }

  clear(): void {
    this.clears = true;
    this.#rows.clear();
    this.changes.clear();
  }
}

export interface Table extends Pick<Driver, "isTransient" | "yieldIfDue"> {
  /** Whether other stores may use it, so that only its rows can tell which token was the last. */
  readonly isShared: boolean;
  /** Atomically reads the job's rows, drafts it and writes the draft. A key's jobs keep their order, unless one has a `priority`. */
  transact<T>(job: Job<T>): Promise<JobResult<T>>;
  publish(key: string): void;
  listen(key: string, listener: ChangeListener): () => void;
  /** Rejects the jobs that have not run. A later one still runs. */
  close(): void;
}
