import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { onTestFinished } from "vitest";

/** The path of a file that does not exist yet, and is removed with the test. */
export function freshFile() {
  const folder = mkdtempSync(join(tmpdir(), "atomics-sqlite-"));
  onTestFinished(() => rmSync(folder, { recursive: true, maxRetries: 5 }));
  return join(folder, "state.db");
}

export function connect(file) {
  const database = new Database(file);
  // node:sqlite refuses to close twice.
  onTestFinished(() => database.isOpen === false || database.close());
  return database;
}

/** The first column of the first row, which is a bigint on some connections. */
export function valueOf(database, sql) {
  const [value] = Object.values(database.prepare(sql).all()[0]);
  return typeof value === "bigint" ? Number(value) : value;
}

/** A store on a connection of its own. Flushing matters only in a power cut. */
export function openStore(file, options) {
  const store = sqliteStore(connect(file), { durability: "relaxed", ...options });
  onTestFinished(() => store.close());
  return store;
}

/** A connection that hands the text of each `exec` to `intercept`, with the function that runs it. */
export function intercepted(database, intercept) {
  return {
    prepare: (sql) => database.prepare(sql),
    exec: (sql) => intercept(sql, (text = sql) => database.exec(text)),
  };
}
