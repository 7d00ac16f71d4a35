import { Draft, type Job, MAIN, OPENING, type Row } from "../table/table.js";
import { Checkpointer } from "./checkpointer.js";
import { type Connection, isLocked } from "./connection.js";
import { addRowidIfNeeded, createTables, hasTables, ROWS, SHORT_TEXT } from "./schema.js";

/** The text of an object begins with a version that is new for each write, so its start is enough. */
const TEXT_OR_VERSION =
  "CASE WHEN text GLOB 'mpa1:value:[0-9a-z]*' THEN substr(text, 1, 100) ELSE text END";

const SQL = {
  // node:sqlite throws on an integer above 2^53, which earlier releases could write as an expiry.
  read: `SELECT CAST(text AS TEXT) AS text, CAST(expiry AS REAL) AS expiry FROM ${ROWS} WHERE key = ? AND field = ?`,
  write: `INSERT INTO ${ROWS} (key, field, text, expiry) VALUES (?, ?, ?, ?)
    ON CONFLICT (key, field) DO UPDATE SET text = excluded.text, expiry = excluded.expiry`,
  remove: `DELETE FROM ${ROWS} WHERE key = ? AND field = ?`,
  clear: `DELETE FROM ${ROWS} WHERE key = ? AND field >= ${MAIN}`,
  sweep: `DELETE FROM ${ROWS} WHERE (key, field) IN (SELECT key, field FROM ${ROWS} WHERE expiry <= ? LIMIT ?)`,
  // These two return JSON, since a statement that gives one row works the same in all libraries.
  scan: `SELECT json_group_array(json_array(CAST(key AS TEXT), field, expiry)) AS found FROM
    (SELECT key, field, expiry FROM ${ROWS} WHERE (key, field) > (?, ?) ORDER BY key, field LIMIT ?)`,
  readStates: `SELECT json_group_array((
      SELECT group_concat(${TEXT_OR_VERSION} || ' ' || ifnull(expiry, '')) FROM ${ROWS} AS stored
      WHERE stored.key = json_extract(id.value, '$[0]') AND field IN (json_extract(id.value, '$[1]'), ${OPENING})
    )) AS found FROM json_each(?) AS id`,
};

/**
 * Counts this thread's commits, since `data_version` does not show those of another store on the same
 * connection.
 */
let commits = 0;

/**
 * Reads and writes the store's rows. Each call is synchronous, and throws at once if the file is
 * locked.
 */
export class SqliteFile {
  readonly #connection: Connection;
  readonly #checkpointer: Checkpointer;
  #isSetUp = false;
  /** How many more characters may be written before the next check whether the table needs a rowid. */
  #untilRowidCheck = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#checkpointer = new Checkpointer(connection);
  }

  /** Runs the jobs in a read transaction, and saves none of their changes. */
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
   * Returns `undefined` if nothing has been written since the generation `seen`. Otherwise returns the
   * current generation, and for each `RowId` a state that changes whenever its text or its expiry does,
   * or its latch opens.
   */
  readStates(seen: string, idsAsJson: () => string): [string, unknown[]] | undefined {
    const connection = this.#connection;
    if (!this.#setUp(false)) return undefined;
    return connection.read(() => {
      const generation = `${connection.get("PRAGMA data_version")![0]} ${commits}`;
      if (generation === seen) return undefined;
      return [generation, this.#readJson(SQL.readStates, idsAsJson())];
    });
  }

  /**
   * Creates the tables if it can, and returns whether they exist. A read can do without them, and so
   * needs no write lock.
   */
  #setUp(needsTables: boolean): boolean {
    if (this.#isSetUp) return true;
    const connection = this.#connection;
    connection.configure();
    try {
      if (!connection.read(() => hasTables(connection))) createTables(connection);
    } catch (error) {
      // Another process may have created the tables meanwhile, or the file may not be readable at all.
      if (needsTables || connection.read(() => hasTables(connection))) throw error;
      return false;
    }
    return (this.#isSetUp = true);
  }

  #readJson<T>(sql: string, ...values: unknown[]): T[] {
    return JSON.parse(this.#connection.get(sql, ...values)![0] as string);
  }

  #draft(job: Job): Draft {
    const { scan } = job;
    if (scan) return new Draft(job, [], this.#readJson(SQL.scan, ...scan.after, scan.count));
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

  /** This runs after a commit and must not throw, since the calls in that commit have succeeded. */
  #checkRowid(): void {
    try {
      this.#untilRowidCheck = addRowidIfNeeded(this.#connection) ? Infinity : SHORT_TEXT;
    } catch (error) {
      // A rebuild that finds the disk full would otherwise be tried again with every write.
      if (!isLocked(error)) this.#untilRowidCheck = Infinity;
    }
  }
}
