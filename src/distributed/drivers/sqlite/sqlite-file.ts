import { Draft, type Job, MAIN, type Row } from "../table/table.js";
import { Checkpointer } from "./checkpointer.js";
import { type Connection, isLocked } from "./connection.js";
import { addRowidIfNeeded, createTables, hasTables, ROWS, SHORT_TEXT } from "./schema.js";

const SQL = {
  // node:sqlite throws on an integer above 2^53, which earlier releases could write as an expiry.
  read: `SELECT CAST(text AS TEXT) AS text, CAST(expiry AS REAL) AS expiry FROM ${ROWS} WHERE key = ? AND field = ?`,
  write: `INSERT INTO ${ROWS} (key, field, text, expiry) VALUES (?, ?, ?, ?)
    ON CONFLICT (key, field) DO UPDATE SET text = excluded.text, expiry = excluded.expiry`,
  remove: `DELETE FROM ${ROWS} WHERE key = ? AND field = ?`,
  clear: `DELETE FROM ${ROWS} WHERE key = ? AND field >= ${MAIN}`,
  sweep: `DELETE FROM ${ROWS} WHERE (key, field) IN (SELECT key, field FROM ${ROWS} WHERE expiry <= ? LIMIT ?)`,
  readChanges: `SELECT group_concat(substr(text, 1, 4096)) AS text FROM ${ROWS} WHERE key = ? AND field < 0`,
};

/** Commits in this thread, which `data_version` hides from another store on the same connection. */
let commits = 0;

/** The store's rows. Each call is synchronous, and throws at once if another has the lock. */
export class SqliteFile {
  readonly #connection: Connection;
  readonly #checkpointer: Checkpointer;
  #isSetUp = false;
  /** How many more characters may be written before the table is checked for its need of a rowid. */
  #untilRowidCheck = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#checkpointer = new Checkpointer(connection);
  }

  /** Drafts the jobs, and writes nothing. */
  read(jobs: readonly Job[]): Draft[] {
    if (!this.#setUp(false)) return jobs.map((job) => new Draft(job, []));
    return this.#connection.read(() => jobs.map((job) => this.#draft(job)));
  }

  write(jobs: readonly Job[], sweep: number): Draft[] {
    this.#setUp(true);
    const drafts = this.#checkpointer.write(() => {
      commits++;
      if (sweep > 0) this.#connection.run(SQL.sweep, Date.now(), sweep);
      return jobs.map((job) => this.#save(this.#draft(job)));
    });
    if (this.#untilRowidCheck <= 0) this.#checkRowid();
    return drafts;
  }

  /**
   * Unless nothing has been written since the generation `seen`, gives the present one and a text for each
   * key that differs whenever its lock or its latch has changed.
   */
  readChanges(seen: string, keys: () => string[]): [string, Map<string, unknown>] | undefined {
    const connection = this.#connection;
    if (!this.#setUp(false)) return undefined;
    return connection.read(() => {
      const generation = `${connection.get("PRAGMA data_version")![0]} ${commits}`;
      if (generation === seen) return undefined;
      return [
        generation,
        new Map(keys().map((key) => [key, connection.get(SQL.readChanges, key)![0]])),
      ];
    });
  }

  /** Tells whether the tables are there. A read can do without them, so it needs no write lock. */
  #setUp(needsTables: boolean): boolean {
    if (this.#isSetUp) return true;
    const connection = this.#connection;
    connection.configure();
    try {
      if (!connection.read(() => hasTables(connection))) createTables(connection);
    } catch (error) {
      // The file may have got its tables meanwhile, or may not be readable at all.
      if (needsTables || connection.read(() => hasTables(connection))) throw error;
      return false;
    }
    return (this.#isSetUp = true);
  }

  #draft(job: Job): Draft {
    const rows = job.fields.map((field): Row | undefined => {
      const columns = this.#connection.get(SQL.read, job.key, field);
      return columns && ({ text: columns[0], expiry: columns[1] ?? undefined } as Row);
    });
    return new Draft(job, rows);
  }

  #save(draft: Draft): Draft {
    const { key, clears, changes } = draft;
    if (clears) this.#connection.run(SQL.clear, key);
    for (const [field, row] of changes) {
      if (row) this.#connection.run(SQL.write, key, field, row.text, row.expiry ?? null);
      else this.#connection.run(SQL.remove, key, field);
      this.#untilRowidCheck -= key.length + (row?.text.length ?? 0);
    }
    return draft;
  }

  /** Follows a commit, whose calls have succeeded whatever happens here. */
  #checkRowid(): void {
    try {
      this.#untilRowidCheck = addRowidIfNeeded(this.#connection) ? Infinity : SHORT_TEXT;
    } catch (error) {
      // A rebuild that finds the disk full would otherwise be tried again with every write.
      if (!isLocked(error)) this.#untilRowidCheck = Infinity;
    }
  }
}
