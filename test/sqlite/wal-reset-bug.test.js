// The SQLite in libsql can lose a commit that overlaps a checkpoint, so none may.
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { succeeds } from "./application.js";
import { connect, freshFile, intercepted, valueOf } from "./files.js";

const CHECKPOINT = "PRAGMA main.wal_checkpoint";

/** A counter whose every write is due for a checkpoint, and another connection to its file. */
function counterWith(intercept, file = freshFile()) {
  const [database, other] = [connect(file), connect(file)];
  database.exec("PRAGMA wal_autocheckpoint = 1");
  other.exec("PRAGMA busy_timeout = 0");
  return { hits: sqliteStore(intercepted(database, intercept)).atomicInt("x"), other };
}

test("libsql still has a version with the bug, so these tests apply", () => {
  expect(valueOf(connect(":memory:"), "SELECT sqlite_version()")).toMatch(/^3\.4[5-9]\./);
});

test.each([
  ["no other connection can write", true],
  ["control: without the lock another can", false],
])("when a checkpoint starts, %s", async (_, takesLock) => {
  const folder = join(dirname(freshFile()), "it's; here");
  mkdirSync(folder);
  const couldWrite = [];
  function tryToOverlap(sql, run) {
    const start = sql.indexOf(CHECKPOINT);
    if (start < 0) return run();
    if (takesLock) run(sql.slice(0, start));
    couldWrite.push(succeeds(other, "BEGIN IMMEDIATE; COMMIT"));
    run(sql.slice(start));
  }
  const { hits, other } = counterWith(tryToOverlap, join(folder, "state.db"));
  for (const count of [1, 2, 3]) expect(await hits.incrementAndFetch()).toBe(count);
  expect(new Set(couldWrite)).toEqual(new Set([!takesLock]));
});

test("while another connection writes, a checkpoint is put off, and blocks nothing", async () => {
  let [isOtherQuicker, checkpoints] = [false, 0];
  const { hits, other } = counterWith((sql, run) => {
    if (!sql.includes(CHECKPOINT)) return run();
    if (isOtherQuicker) other.exec("BEGIN IMMEDIATE");
    run();
    checkpoints++;
  });
  await hits.store(0);
  [isOtherQuicker, checkpoints] = [true, 0];
  expect([await hits.incrementAndFetch(), checkpoints]).toEqual([1, 0]);
  other.exec("COMMIT");
  isOtherQuicker = false;
  expect([await hits.incrementAndFetch(), checkpoints]).toEqual([2, 1]);
});

test("a connection that may not attach is refused, since its WAL could only grow", async () => {
  const { hits } = counterWith((sql, run) => {
    if (sql.startsWith("ATTACH")) throw new Error("too many attached databases - max 0");
    run();
  });
  await expect(hits.store(1)).rejects.toThrow(/too many attached databases/);
  expect(await hits.load()).toBe(0);
});

test("a connection that keeps the file to itself needs no second name", async () => {
  const database = connect(freshFile());
  database.exec("PRAGMA locking_mode = EXCLUSIVE");
  expect(await sqliteStore(database).atomicInt("x").incrementAndFetch()).toBe(1);
});
