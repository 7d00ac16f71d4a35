import {
  Draft,
  draftsOf,
  type Job,
  MAIN,
  OPENING,
  type Row,
  type RowId,
  type Scan,
  type Scanned,
} from "../table/table.js";
import { Checkpointer } from "./checkpointer.js";
import type { Connection } from "./connection.js";
import { isEmpty, type Layout, layoutOf, makeCurrent, ROWS, SHORT_TEXT } from "./schema.js";

const SQL = {
  // node:sqlite throws on an integer above 2^53, which a file may hold as an expiry.
  read: `SELECT CAST(text AS TEXT) AS text, CAST(expiry AS REAL) AS expiry FROM ${ROWS} WHERE key = ? AND field = ?`,
  write: `INSERT INTO ${ROWS} (key, field, expiry, stamp, text) VALUES (?, ?, ?, CASE WHEN ? THEN random() END, ?)
    ON CONFLICT (key, field) DO UPDATE SET expiry = excluded.expiry, stamp = excluded.stamp, text = excluded.text`,
  remove: `DELETE FROM ${ROWS} WHERE key = ? AND field = ?`,
  clear: `DELETE FROM ${ROWS} WHERE key = ? AND field >= ${MAIN}`,
  expireElements: `UPDATE ${ROWS} SET expiry = ? WHERE key = ? AND field > ${MAIN}`,
  sweep: `DELETE FROM ${ROWS} WHERE rowid IN (SELECT rowid FROM ${ROWS} WHERE expiry <= ? LIMIT ?)`,
  // These two return JSON, since a statement that gives one row works the same in all libraries.
  scan: `SELECT json_group_array(json_array(CAST(key AS TEXT), field, expiry)) AS found FROM
    (SELECT key, field, expiry FROM ${ROWS} WHERE (key, field) > (?, ?) ORDER BY key, field LIMIT ?)`,
  readStates: `SELECT json_group_array((
      SELECT group_concat(ifnull(stamp, text) || ' ' || ifnull(expiry, '')) FROM ${ROWS} AS stored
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
  /** This is looked up again for each transaction until it is current. */
  #layout: Layout = "none";
  #isReadyToWrite = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#checkpointer = new Checkpointer(connection);
  }

  /** Must succeed before each call of `read` or `write`. Only the latter needs the write lock for it. */
  setUp(mayWrite: boolean): void {
    const connection = this.#connection;
    connection.configure();
    if (this.#layout !== "current") this.#layout = connection.read(() => layoutOf(connection));
    if (!mayWrite || this.#isReadyToWrite) return;
    if (this.#layout !== "current") {
      // The journal mode is stored in the file, so it is changed only in one that no application has used.
      if (connection.read(() => isEmpty(connection))) connection.exec("PRAGMA journal_mode = WAL");
      this.#checkpointer.write(() => makeCurrent(connection));
      this.#layout = "current";
    }
    this.#checkpointer.verify();
    this.#isReadyToWrite = true;
  }

  /** Runs jobs in a read transaction, and saves none of their changes. */
  read(jobs: readonly Job[]): Draft[] {
    if (this.#layout === "none") return jobs.map((job) => new Draft(job, []));
    return this.#connection.read(() => draftsOf(jobs, (job) => this.#draft(job)));
  }

  write(jobs: readonly Job[], sweep: number): Draft[] {
    return this.#checkpointer.write(() => {
      commits++;
      if (sweep > 0) this.#connection.run(SQL.sweep, Date.now(), sweep);
      return draftsOf(jobs, (job) => this.#save(this.#draft(job)));
    });
  }

  /**
   * Returns `undefined` if nothing has been written since the generation `seen`. Otherwise returns the
   * current generation, and for each `RowId` a state that changes whenever its text or its expiry does,
   * or its latch opens.
   */
  readStates(seen: string, idsAsJson: () => string): [string, unknown[]] | undefined {
    const connection = this.#connection;
    this.setUp(false);
    // A store makes the layout current before it changes a row.
    if (this.#layout !== "current") return undefined;
    return connection.read(() => {
      const generation = `${connection.pragma("data_version")} ${commits}`;
      if (generation === seen) return undefined;
      return [generation, this.#readJson(SQL.readStates, idsAsJson())];
    });
  }

  #readJson<T>(sql: string, ...values: unknown[]): T[] {
    return JSON.parse(this.#connection.get(sql, ...values)![0] as string);
  }

  #scan({ after, count, now }: Scan): Scanned {
    const found = this.#readJson<[...RowId, expiry: number | null]>(SQL.scan, ...after, count);
    const idsOf = (rows: typeof found): RowId[] => rows.map(([key, field]) => [key, field]);
    const expired = found.filter(([, , expiry]) => (expiry ?? Infinity) <= now);
    return { rows: idsOf(found), expired: idsOf(expired) };
  }

  #draft(job: Job): Draft {
    if (job.scan) return new Draft(job, [], this.#scan(job.scan));
    const rows = job.fields.map((field): Row | undefined => {
      const columns = this.#connection.get(SQL.read, job.key, field);
      return columns && ({ text: columns[0], expiry: columns[1] ?? undefined } as Row);
    });
    return new Draft(job, rows);
  }

  #save(draft: Draft): Draft {
    const connection = this.#connection;
    const { key, clears, changes, expiryOfElements } = draft;
    if (clears) connection.run(SQL.clear, key);
    for (const [field, row] of changes) {
      const length = row?.text.length ?? 0;
      const needsStamp = Number(length > SHORT_TEXT);
      if (row) connection.run(SQL.write, key, field, row.expiry ?? null, needsStamp, row.text);
      else connection.run(SQL.remove, key, field);
      this.#checkpointer.countRow(length);
    }
    if (expiryOfElements !== undefined) {
      connection.run(SQL.expireElements, expiryOfElements, key);
      // That may have written any amount, so a checkpoint is due.
      this.#checkpointer.countRow(Infinity);
    }
    return draft;
  }
}
