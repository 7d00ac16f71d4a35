import { StoredDataError } from "../../errors.js";
import type { Connection } from "./connection.js";

const VERSION = 1;
export const ROWS = "multiplatform_atomics";
/** The file may be an application's own, so the version is kept in a table and not in `user_version`. */
export const VERSIONS = `${ROWS}_version`;

/** A text that is longer than this has a `stamp`: a random number that is new for each write. */
export const SHORT_TEXT = 256;

/**
 * No search or listing has to read a long text that it does not want. For that the table has a rowid,
 * without which a search reads every row that it passes in full, and the text is the last column.
 */
const COLUMNS = `(
  key TEXT NOT NULL, field INTEGER NOT NULL, expiry INTEGER, stamp INTEGER, text TEXT NOT NULL,
  PRIMARY KEY (key, field)
)`;

const SCHEMA = `
CREATE TABLE ${VERSIONS} (version INTEGER NOT NULL);
INSERT INTO ${VERSIONS} VALUES (${VERSION});
CREATE TABLE ${ROWS} ${COLUMNS};
CREATE INDEX ${ROWS}_expiry ON ${ROWS} (expiry) WHERE expiry IS NOT NULL`;

/** An `"old"` table has no `stamp`, and may have no rowid. It can be read as it is. */
export type Layout = "none" | "old" | "current";

function hasInSchema(connection: Connection, condition: string): boolean {
  return connection.get(`SELECT 1 AS found FROM sqlite_master WHERE ${condition}`) !== undefined;
}

/** Must run inside a transaction. */
export function isEmpty(connection: Connection): boolean {
  return !hasInSchema(connection, "true");
}

/** Must run inside a transaction. Throws a `StoredDataError` if the tables have another version. */
export function layoutOf(connection: Connection): Layout {
  if (!hasInSchema(connection, `name = '${VERSIONS}'`)) return "none";
  const version = Number(connection.get(`SELECT max(version) AS found FROM ${VERSIONS}`)![0]);
  if (version !== VERSION) {
    throw new StoredDataError(
      `The SQLite table ${ROWS} has version ${version}, but this release supports only version ${VERSION}`,
    );
  }
  return hasInSchema(connection, `name = '${ROWS}' AND sql LIKE '%stamp%'`) ? "current" : "old";
}

/** Creates the tables or migrates them, unless another process has. Must run inside a write transaction. */
export function makeCurrent(connection: Connection): void {
  const layout = layoutOf(connection);
  if (layout === "none") connection.exec(SCHEMA);
  if (layout === "old") rebuild(connection);
}

function rebuild(connection: Connection): void {
  const [indexesAndTriggers] = connection.get(`SELECT group_concat(sql, ';') AS found
    FROM sqlite_master WHERE tbl_name = '${ROWS}' AND type <> 'table'`)!;
  const legacy = Number(connection.pragma("legacy_alter_table"));
  // Without the first setting, the renaming fails if the application has a view of the table. The second
  // lets the WAL shrink again, after it has held the whole table.
  connection.exec("PRAGMA legacy_alter_table = ON; PRAGMA main.journal_size_limit = 16777216");
  try {
    connection.exec(`CREATE TABLE ${ROWS}_new ${COLUMNS};
      INSERT INTO ${ROWS}_new
        SELECT key, field, expiry, CASE WHEN length(text) > ${SHORT_TEXT} THEN random() END, text
        FROM ${ROWS};
      DROP TABLE ${ROWS};
      ALTER TABLE ${ROWS}_new RENAME TO ${ROWS};
      ${indexesAndTriggers ?? ""}`);
  } finally {
    connection.exec(`PRAGMA legacy_alter_table = ${legacy}`);
  }
}
