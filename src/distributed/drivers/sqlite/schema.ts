import { StoredDataError } from "../../support/errors.js";
import type { Connection } from "./connection.js";

const VERSION = 1;
export const ROWS = "multiplatform_atomics";

const CREATE_TABLE = `CREATE TABLE ${ROWS} (
  key TEXT NOT NULL, field INTEGER NOT NULL, text TEXT NOT NULL, expiry INTEGER, PRIMARY KEY (key, field)
)`;

/** The file may be an application's own, so the version is kept in a table and not in `user_version`. */
const SCHEMA = `
CREATE TABLE ${ROWS}_version (version INTEGER NOT NULL);
INSERT INTO ${ROWS}_version VALUES (${VERSION});
${CREATE_TABLE} WITHOUT ROWID;
CREATE INDEX ${ROWS}_expiry ON ${ROWS} (expiry) WHERE expiry IS NOT NULL`;

/**
 * The table stays without a rowid while it has fewer than FEW_ROWS rows, and no text longer than
 * SHORT_TEXT.
 */
const FEW_ROWS = 1000;
export const SHORT_TEXT = 4096;

function hasInSchema(connection: Connection, condition: string): boolean {
  return connection.get(`SELECT 1 AS found FROM sqlite_master WHERE ${condition}`) !== undefined;
}

/** Must run inside a transaction. Throws a `StoredDataError` if the tables have another version. */
export function hasTables(connection: Connection): boolean {
  if (!hasInSchema(connection, `name = '${ROWS}_version'`)) return false;
  const version = Number(connection.get(`SELECT max(version) AS found FROM ${ROWS}_version`)![0]);
  if (version === VERSION) return true;
  throw new StoredDataError(
    `The SQLite table ${ROWS} has version ${version}, but this release supports only version ${VERSION}`,
  );
}

export function createTables(connection: Connection): void {
  // The journal mode is stored in the file, so it is changed only in one that no application has used.
  const isEmpty = connection.read(() => !hasInSchema(connection, "true"));
  if (isEmpty) connection.exec("PRAGMA journal_mode = WAL");
  connection.write(() => hasTables(connection) || connection.exec(SCHEMA));
}

/**
 * Version 1 begins as a table without a rowid. A search in such a table reads every row that it passes
 * in full, so a few long texts slow down all keys. This rebuilds it with a rowid once it has a long
 * text, or too many rows to check for one. Every release's statements work on both forms. Returns
 * whether the table has a rowid now.
 */
export function addRowidIfNeeded(connection: Connection): boolean {
  const hasRowid = (): boolean =>
    !hasInSchema(connection, `name = '${ROWS}' AND sql LIKE '%WITHOUT ROWID'`);
  function isSmall(): boolean {
    const [count, longest] = connection.get(`SELECT count(*) AS count, max(length(text)) AS longest
      FROM (SELECT text FROM ${ROWS} LIMIT ${FEW_ROWS})`)!;
    return Number(count) < FEW_ROWS && Number(longest) <= SHORT_TEXT;
  }
  if (connection.read(hasRowid)) return true;
  if (connection.read(isSmall)) return false;
  return connection.write(() => {
    if (hasRowid()) return true;
    const [indexesAndTriggers] = connection.get(`SELECT group_concat(sql, ';') AS found
      FROM sqlite_master WHERE tbl_name = '${ROWS}' AND type <> 'table'`)!;
    // Renaming a table would be quicker, but fails or does harm if the application has a view of it.
    connection.exec(`CREATE TABLE ${ROWS}_copy AS SELECT * FROM ${ROWS};
      DROP TABLE ${ROWS};
      ${CREATE_TABLE};
      INSERT INTO ${ROWS} SELECT * FROM ${ROWS}_copy;
      DROP TABLE ${ROWS}_copy;
      ${indexesAndTriggers ?? ""}`);
    return true;
  });
}
