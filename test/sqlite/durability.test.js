// What is flushed, and how the WAL is copied. The matrix also runs this file on the other drivers.
import { statSync } from "node:fs";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { createOwnTable, JOURNAL_MODES } from "./application.js";
import { connect, freshFile, intercepted, valueOf } from "./files.js";

const [NORMAL, EXTRA] = [1, 3];
const RELAXED = { durability: "relaxed" };

/** A connection, and the value that `pragma` had at each of its commits. */
function recording(file, pragma) {
  const [database, values] = [connect(file), []];
  const connection = intercepted(database, (sql, run) => {
    if (sql === "COMMIT") values.push(valueOf(database, `PRAGMA ${pragma}`));
    run();
  });
  return { database, connection, values };
}

test.each(["new", ...JOURNAL_MODES])("each commit to a %s file is flushed", async (mode) => {
  const file = freshFile();
  if (mode !== "new") createOwnTable(connect(file), mode);
  const { database, connection, values } = recording(file, "synchronous");
  database.exec("PRAGMA synchronous = OFF");
  await sqliteStore(connection).atomicInt("x").store(1);
  expect([values, valueOf(database, "PRAGMA fullfsync")]).toEqual([[EXTRA, EXTRA], 1]);
});

test("a strict and a relaxed store on one connection each keep their durability", async () => {
  const { connection, values } = recording(freshFile(), "synchronous");
  const stores = [sqliteStore(connection), sqliteStore(connection, RELAXED)];
  for (const at of [0, 1, 0, 1]) await stores[at].atomicInt("x").incrementAndFetch();
  expect(values.slice(-4)).toEqual([EXTRA, NORMAL, EXTRA, NORMAL]);
});

test("the automatic checkpoint is off for the store's commits, and on for the application's", async () => {
  const { database, connection, values } = recording(freshFile(), "wal_autocheckpoint");
  database.exec("PRAGMA wal_autocheckpoint = 77");
  await sqliteStore(connection).atomicInt("x").store(1);
  expect([values, valueOf(database, "PRAGMA wal_autocheckpoint")]).toEqual([[0, 0], 77]);
});

const walPagesOf = (file) => statSync(`${file}-wal`).size / 4096;

test.each([
  [100, true],
  [0, false],
])(
  "with wal_autocheckpoint %i, two writers start the WAL again: %s",
  async (pages, isRestarted) => {
    const file = freshFile();
    const stores = [connect(file), connect(file)].map((database) => {
      database.exec(`PRAGMA wal_autocheckpoint = ${pages}`);
      return sqliteStore(database, RELAXED);
    });
    for (let turn = 0; turn < 1000; turn++)
      await stores[turn % 2].atomicInt("x").incrementAndFetch();
    expect(walPagesOf(file) < 200).toBe(isRestarted);
  },
);

test("the WAL stays small under large values, and under stores that write once", async () => {
  const file = freshFile();
  const large = sqliteStore(connect(file), RELAXED).atomicReference("large");
  for (let turn = 0; turn < 40; turn++) await large.store(String(turn % 10).repeat(500_000));
  const database = connect(file);
  for (let turn = 0; turn < 40; turn++)
    await sqliteStore(database, RELAXED)
      .atomicReference("large")
      .store(String(turn % 10).repeat(500_000));
  expect(walPagesOf(file)).toBeLessThan(1500);
});

test("a checkpoint that meets readers is not tried again with each commit", async () => {
  const file = freshFile();
  const reader = connect(file);
  createOwnTable(reader, "wal");
  let checkpoints = 0;
  const counting = (sql, run) => ((checkpoints += sql.includes("wal_checkpoint")), run());
  const hits = sqliteStore(intercepted(connect(file), counting), RELAXED).atomicInt("x");
  for (let turn = 0; turn < 2000; turn++) {
    reader.exec("BEGIN; SELECT * FROM orders");
    await hits.incrementAndFetch();
    reader.exec("COMMIT");
  }
  expect([checkpoints > 1, checkpoints < 10]).toEqual([true, true]);
});
