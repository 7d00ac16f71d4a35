import { messageOf, StoredDataError, UnknownOutcomeError } from "../support/errors.js";
import { Draft, type Job, MAIN, type Row } from "../tables/table.js";

/** A connection of `node:sqlite`, `bun:sqlite`, better-sqlite3 or libsql. Only its shape is known here. */
export interface SqliteDatabase {
  /** Runs statements. */
  exec(sql: string): unknown;
  /** Compiles one. */
  prepare(sql: string): unknown;
}

interface Statement {
  get(...values: unknown[]): Record<string, unknown> | null | undefined;
  run(...values: unknown[]): unknown;
}

const VERSION = 1;
const ROWS = "multiplatform_atomics";

/** The file may be an application's own, so the version is not its `user_version`. */
const SCHEMA = `
CREATE TABLE ${ROWS}_version (version INTEGER NOT NULL);
INSERT INTO ${ROWS}_version VALUES (${VERSION});
CREATE TABLE ${ROWS} (
  key TEXT NOT NULL, field INTEGER NOT NULL, text TEXT NOT NULL, expiry INTEGER, PRIMARY KEY (key, field)
) WITHOUT ROWID;
CREATE INDEX ${ROWS}_expiry ON ${ROWS} (expiry) WHERE expiry IS NOT NULL`;

const SQL = {
  read: `SELECT CAST(text AS TEXT) AS text, expiry FROM ${ROWS} WHERE key = ? AND field = ?`,
  write: `REPLACE INTO ${ROWS} (key, field, text, expiry) VALUES (?, ?, ?, ?)`,
  remove: `DELETE FROM ${ROWS} WHERE key = ? AND field = ?`,
  clear: `DELETE FROM ${ROWS} WHERE key = ? AND field >= ${MAIN}`,
  sweep: `DELETE FROM ${ROWS} WHERE (key, field) IN (SELECT key, field FROM ${ROWS} WHERE expiry <= ? LIMIT ?)`,
  glance: `SELECT group_concat(substr(text, 1, 4096)) AS text FROM ${ROWS} WHERE key = ? AND field < 0`,
  dataVersion: "PRAGMA data_version",
};

/** Commits in this thread, which `data_version` hides from another store on the same connection. */
let commits = 0;

export function isLocked(error: unknown): boolean {
  return /database( table| schema)? is locked|locking protocol/.test(messageOf(error));
}

/** The store's tables. Each call is synchronous, and throws at once if another has the lock. */
export class SqliteFile {
  readonly #database: SqliteDatabase;
  #prepared: Record<keyof typeof SQL, Statement> | undefined;

  constructor(database: SqliteDatabase) {
    this.#database = database;
  }

  transact(jobs: readonly Job[], sweep: number): Draft[] {
    const sql = this.#statements();
    const read = (key: string, field: number): Row | undefined => {
      const row = sql.read.get(key, field);
      return row
        ? { text: row.text as string, expiry: row.expiry === null ? undefined : Number(row.expiry) }
        : undefined;
    };
    const draft = (job: Job): Draft =>
      new Draft(
        job,
        job.fields.map((field) => read(job.key, field)),
      );
    if (!jobs[0].mayWrite) return this.#within("BEGIN", () => jobs.map(draft));
    commits++;
    return this.#within("BEGIN IMMEDIATE", () => {
      if (sweep > 0) sql.sweep.run(Date.now(), sweep);
      const drafts = jobs.map(draft);
      for (const { key, clears, changes } of drafts) {
        if (clears) sql.clear.run(key);
        for (const [field, row] of changes) {
          if (row) sql.write.run(key, field, row.text, row.expiry ?? null);
          else sql.remove.run(key, field);
        }
      }
      return drafts;
    });
  }

  /** Differs whenever anything has been written. */
  generation(): string {
    return `${this.#statements().dataVersion.get()!.data_version} ${commits}`;
  }

  /** Differs whenever a lock or a latch has changed. */
  glanceAt(key: string): unknown {
    return this.#statements().glance.get(key)!.text;
  }

  #statements(): Record<keyof typeof SQL, Statement> {
    if (this.#prepared) return this.#prepared;
    this.#setUp();
    const entries = Object.entries(SQL).map(([name, sql]) => [name, this.#database.prepare(sql)]);
    return (this.#prepared = Object.fromEntries(entries));
  }

  #setUp(): void {
    const database = this.#database;
    // SQLite's own wait for a lock would block the event loop.
    database.exec("PRAGMA busy_timeout = 0");
    const hasTables = (): boolean => this.#has(`name = '${ROWS}_version'`);
    if (!hasTables()) {
      // The mode stays with the file, so that of an application's own is left alone.
      if (!this.#has("true")) database.exec("PRAGMA journal_mode = WAL");
      this.#within("BEGIN IMMEDIATE", () => hasTables() || database.exec(SCHEMA));
    }
    const version = Number(this.#ask(`SELECT max(version) AS answer FROM ${ROWS}_version`));
    if (version === VERSION) return;
    throw new StoredDataError(
      `The SQLite table ${ROWS} has version ${version}, and this release knows only ${VERSION}`,
    );
  }

  #has(condition: string): boolean {
    return Number(this.#ask(`SELECT count(*) AS answer FROM sqlite_master WHERE ${condition}`)) > 0;
  }

  #ask(sql: string): unknown {
    return (this.#database.prepare(sql) as Statement).get()!.answer;
  }

  #within<T>(begin: string, work: () => T): T {
    // Outside the `try`: if the user has a transaction open, it is not ours to roll back.
    this.#database.exec(begin);
    let isCommitting = false;
    try {
      const result = work();
      isCommitting = true;
      this.#database.exec("COMMIT");
      return result;
    } catch (cause) {
      this.#rollBack();
      if (!isCommitting || isLocked(cause) || /disk is full/.test(messageOf(cause))) throw cause;
      // A write may have reached the disk although its flush failed.
      const message = `The outcome of a write to SQLite is unknown: ${messageOf(cause)}`;
      throw new UnknownOutcomeError(message, { cause });
    }
  }

  #rollBack(): void {
    try {
      this.#database.exec("ROLLBACK");
    } catch {
      // After some errors SQLite has done so itself.
    }
  }
}
