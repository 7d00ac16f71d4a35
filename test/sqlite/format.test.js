// The .sql files are what users' files hold. They must open in every release, so never change them.
import { readFileSync, statSync } from "node:fs";
import { sqliteStore, StoredDataError } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";
import { failureOf, namesIn, times } from "../distributed/subjects.js";
import { checkRows, checkValues, ROWS, writeValues } from "../matrix/consumer/table-fixture.js";
import { connect, freshFile, openStore, valueOf } from "./files.js";

const fixture = (name) => readFileSync(new URL(name, import.meta.url), "utf8");
const CURRENT = fixture("version-1-stamped.sql");
const OLD = {
  "without a rowid": fixture("version-1.sql"),
  "with a rowid": fixture("version-1.sql").replace(" WITHOUT ROWID", ""),
};
const COLUMNS = "key, field, text, expiry";

function fileWith(schema) {
  const file = freshFile();
  const database = connect(file);
  database.exec(`PRAGMA journal_mode = WAL; ${schema}`);
  const insert = database.prepare(
    `INSERT INTO multiplatform_atomics (${COLUMNS}) VALUES (?, ?, ?, ?)`,
  );
  for (const [key, field, text, expiry = null] of ROWS) insert.run(key, field, text, expiry);
  return file;
}

const all = (file, sql) => connect(file).prepare(sql).raw().all();
const rowsIn = (file) => all(file, `SELECT ${COLUMNS} FROM multiplatform_atomics ORDER BY 1, 2`);
const schemaOf = (file) =>
  all(file, "SELECT sql FROM sqlite_master ORDER BY name").join().replace(/[\s"]/g, "");

test("the current layout opens whole, and is what is written", async () => {
  await checkValues(openStore(fileWith(CURRENT)));
  const file = freshFile();
  await writeValues(openStore(file));
  expect(schemaOf(file)).toBe(schemaOf(fileWith(CURRENT)));
  checkRows(rowsIn(file));
});

describe.each(Object.entries(OLD))("an old table %s", (_, schema) => {
  test("opens whole", () => checkValues(openStore(fileWith(schema))));

  test("is read as it is if the file is read-only", async () => {
    const file = fileWith(schema);
    const before = schemaOf(file);
    const store = sqliteStore(connect(`file:${file}?mode=ro`));
    await expect(store.atomicInt("int").store(8)).rejects.toThrow(/readonly database/);
    expect(await store.atomicReference("reference").load()).toEqual({ at: new Date(5) });
    expect(await namesIn(store, "int")).toEqual(["int", "int array"]);
    expect(schemaOf(file)).toBe(before);
  });

  test("is rebuilt once, with its rows and what the application has added", async () => {
    const ownParts = `CREATE VIEW mine AS SELECT key FROM multiplatform_atomics;
      CREATE INDEX by_field ON multiplatform_atomics (field)`;
    const file = fileWith(schema + ownParts);
    const kept = rowsIn(file).filter(([key]) => key !== "expired");
    const watcher = openStore(file).atomicInt("new").watch();
    await watcher.next();
    const seen = watcher.next();
    await times(4, () => openStore(file).atomicInt("new").incrementAndFetch());
    expect((await seen).value).toBeGreaterThan(0);
    expect(rowsIn(file).filter(([key]) => key !== "new")).toEqual(kept);
    expect(schemaOf(file)).toBe(schemaOf(fileWith(CURRENT + ownParts)));
    const schemaVersion = valueOf(connect(file), "PRAGMA schema_version");
    expect(await openStore(file).atomicInt("new").incrementAndFetch()).toBe(5);
    expect(valueOf(connect(file), "PRAGMA schema_version")).toBe(schemaVersion);
  });

  test("is left whole if the disk has no room to rebuild it", async () => {
    const file = fileWith(schema);
    const [database, before] = [connect(file), rowsIn(file)];
    database.exec(`PRAGMA max_page_count = ${valueOf(database, "PRAGMA page_count")}`);
    const int = sqliteStore(database).atomicInt("int");
    await expect(int.incrementAndFetch()).rejects.toThrow(/disk is full/);
    expect([await int.load(), rowsIn(file)]).toEqual([-7, before]);
    database.exec("PRAGMA max_page_count = 100000");
    expect(await int.incrementAndFetch()).toBe(-6);
  });
});

test("the WAL that has held a large old table shrinks again", async () => {
  const file = fileWith(OLD["with a rowid"]);
  connect(file).exec(`WITH RECURSIVE ids(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids LIMIT 40)
    INSERT INTO multiplatform_atomics
    SELECT id, -1, 'mpa1:value::"' || hex(zeroblob(450000)) || '"', NULL FROM ids`);
  const store = openStore(file);
  await store.atomicInt("int").incrementAndFetch();
  expect((await store.atomicReference("40").load()).length).toBe(900_000);
  expect(statSync(`${file}-wal`).size).toBeLessThan(20_000_000);
});

test("a later version is refused by name", async () => {
  const file = fileWith(CURRENT);
  connect(file).exec("UPDATE multiplatform_atomics_version SET version = 2");
  const error = await failureOf(openStore(file).atomicInt("int").store(1));
  expect([error instanceof StoredDataError, error.message]).toEqual([
    true,
    expect.stringContaining("has version 2"),
  ]);
});
