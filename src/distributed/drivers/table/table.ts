import type { Driver } from "../../driver.js";

/*
 * All stores but Redis keep rows in a table. They differ only in how they run a transaction and publish a
 * change. A row is identified by a key and a field. The field is an element's index, or one of the following.
 * The rows before MAIN outlast the deletion of their key, and soon expire.
 */

/** A value, a lock or an array's header. */
export const MAIN = -1;
/** A latch's last opening. */
export const OPENING = -2;
/** The last token of a lock that has been deleted. */
export const LAST_TOKEN = -3;
/** On PostgreSQL, the flag which asks that the key's writes be published. */
export const WATCH_FLAG = -4;

/** How many milliseconds a job waits for a database that another connection keeps locked. */
export const BUSY_TIMEOUT = 10_000;

/**
 * A row's size shows only once it has been read. So a transaction takes no more of its batch's jobs once
 * it has read and written this many characters.
 */
export const MAX_TRANSACTION_CHARACTERS = 1_000_000;

/**
 * A write that found a key alive may still be committing its new expiry when the old one passes. For this many
 * milliseconds after that, only a transaction that has the key's lock can be sure that the key is gone.
 */
export const EXPIRY_DOUBT = 10_000;

export interface Row {
  readonly text: string;
  /** In milliseconds since 1970. It is absent if the row does not expire. */
  readonly expiry?: number;
}

export function isLive(row: Row | undefined, now: number): row is Row {
  return row !== undefined && !(row.expiry! <= now);
}

/** Where a row is in the table, which is sorted by key and then by field. */
export type RowId = readonly [key: string, field: number];

/** The first `count` rows after a row. Those whose keys do not begin with `prefix` may be left out. */
export interface Scan {
  readonly prefix: string;
  readonly after: RowId;
  readonly count: number;
  readonly now: number;
  /** The `now` of the listing's previous page, or 0. */
  readonly since: number;
}

export interface Scanned {
  readonly rows: readonly RowId[];
  /**
   * Rows that have expired by `now`. A table gives either those among `rows`, or all that have expired
   * since the previous page, whichever it can find without reading their texts.
   */
  readonly expired: readonly RowId[];
}

/** A function to run atomically on some rows of one key. */
export interface Job<T = unknown> {
  readonly key: string;
  readonly fields: readonly number[];
  readonly mayWrite: boolean;
  /** Whether it only reads, but has to wait for other connections' writes to its key all the same. */
  readonly needsLock?: boolean;
  /** Whether it may write a value, and not just a lock, which means nothing after a power cut. */
  readonly mayWriteValue?: boolean;
  /** Roughly how long the job takes if its rows are small, where the work on one integer is 1. */
  readonly weight: number;
  /** Whether its key is of a type that can have large rows. */
  readonly mayBeLarge?: boolean;
  /** This is set on a job that must not wait behind a backlog. */
  readonly priority?: "renewal" | "release";
  /** For a job on a lock, the length of the lease in milliseconds. */
  readonly lease?: number;
  /** If this is present, the job reads these rows in place of any fields. */
  readonly scan?: Scan;
  /**
   * This must change only the draft and must not throw, so that it can be retried and can share a
   * transaction.
   */
  work(draft: Draft): T;
}

export type JobResult<T = unknown> = Pick<Draft<T>, "result" | "publishes">;

/** A job's working copy of its rows. It records the changes, which the table then saves or discards. */
export class Draft<T = unknown> {
  readonly key: string;
  /** The time is read inside the transaction, so that it follows the order of transactions. */
  readonly now: number;
  /** Whether to delete the main row and all elements before `changes` are applied. */
  clears = false;
  /** The new rows by field, where `undefined` deletes a row. */
  readonly changes = new Map<number, Row | undefined>();
  /** The expiry to give all elements after `changes` are applied, if the array has just got one. */
  expiryOfElements: number | undefined;
  /** How much text the job has read and written. */
  characters = 0;
  /** Whether to notify the key's waiters and watchers once the changes are saved. */
  publishes = false;
  /** The rows that the job's `scan` has found. */
  readonly scanned: Scanned | undefined;
  readonly result: T;
  readonly #rows = new Map<number, Row | undefined>();

  /** Runs `job` on the rows that were found for its fields. */
  constructor(
    job: Job<T>,
    found: readonly (Row | undefined)[],
    scanned?: Scanned,
    now = Date.now(),
  ) {
    this.now = now;
    this.key = job.key;
    this.scanned = scanned;
    job.fields.forEach((field, at) => this.#rows.set(field, found[at]));
    for (const row of found) this.characters += row?.text.length ?? 0;
    this.result = job.work(this);
  }

  get isUnchanged(): boolean {
    return !this.clears && this.changes.size === 0;
  }

  /** See EXPIRY_DOUBT. */
  get hasJustExpired(): boolean {
    const age = this.now - (this.#rows.get(MAIN)?.expiry ?? Infinity);
    return age >= 0 && age < EXPIRY_DOUBT;
  }

  get(field: number): Row | undefined {
    const row = this.#rows.get(field);
    return isLive(row, this.now) ? row : undefined;
  }

  set(field: number, row: Row | undefined): void {
    this.#rows.set(field, row);
    this.changes.set(field, row);
    this.characters += row?.text.length ?? 0;
  }

  clear(): void {
    this.clears = true;
    this.expiryOfElements = undefined;
    for (const rows of [this.#rows, this.changes]) {
      for (const field of rows.keys()) if (field >= MAIN) rows.delete(field);
    }
  }
}

/** Gives drafts to the jobs from the first on, until the transaction is full. */
export function draftsOf(jobs: readonly Job[], draftOf: (job: Job) => Draft): Draft[] {
  const drafts: Draft[] = [];
  let characters = 0;
  for (const job of jobs) {
    const draft = draftOf(job);
    drafts.push(draft);
    characters += draft.characters;
    if (characters >= MAX_TRANSACTION_CHARACTERS) break;
  }
  return drafts;
}

export interface Table extends Pick<Driver, "listen" | "keys" | "isTransient" | "onHoldsLost"> {
  /** Whether other stores may use it too. Only its rows can then tell which token was the last. */
  readonly isShared: boolean;
  /** Whether a read can run while another connection's write to the same key is under way. */
  readonly readsBesideWrites?: boolean;
  /** Whether it has lost its database for good, and with it every lock. */
  readonly isLost?: boolean;
  /**
   * Atomically reads the job's rows, runs the job on a draft of them, and saves its changes. A key's
   * jobs keep their order, unless one has a `priority`.
   */
  transact<T>(job: Job<T>): Promise<JobResult<T>>;
  publish(key: string): void;
  /** Rejects the jobs that have not run. A job that comes later still runs, so that an unlock can. */
  close(): void;
}
