// The file is taken from under an open store. The matrix also runs this file on the other drivers.
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LeaseLostError, sqliteStore } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { aborted, failureOf, namesIn } from "../distributed/subjects.js";
import { createOwnTable } from "./application.js";
import { connect, freshFile, openStore } from "./files.js";

const LOST = /state\.db(-wal|-shm)?" was deleted or replaced .* Open a new connection/;
/** No renewal comes within a test, so a holder has to find out otherwise. */
const LONG = { lease: 3_000_000 };

function replaceFolder(file) {
  rmSync(dirname(file), { recursive: true });
  mkdirSync(dirname(file));
}

const HARMS = {
  "its folder is replaced": ["wal", replaceFolder],
  "its folder is replaced, outside WAL mode": ["delete", replaceFolder],
  "another file is moved over it": [
    "wal",
    (file) => {
      connect(file).exec(`VACUUM INTO '${file}.new'`);
      renameSync(`${file}.new`, file);
    },
  ],
  "its WAL is deleted": ["wal", (file) => rmSync(`${file}-wal`)],
  "its WAL's index is deleted": ["wal", (file) => rmSync(`${file}-shm`)],
};

test.each(Object.keys(HARMS))("when %s, holds abort and calls reject", async (name) => {
  const [file, [mode, harm]] = [freshFile(), HARMS[name]];
  createOwnTable(connect(file), mode);
  const store = openStore(file);
  const hold = await store.mutex("held", LONG).lockAsync();
  const watcher = store.atomicInt("x").watch();
  await watcher.next();
  const waits = [watcher.next(), store.countDownLatch("latch", 1).waitAsync()].map(failureOf);
  await store.countDownLatch("latch", 1).count();
  harm(file);
  const reason = await aborted(hold.signal);
  expect([reason instanceof LeaseLostError, await hold.unlock()]).toEqual([true, false]);
  expect(reason.message).toMatch(/was deleted or replaced/);
  const int = store.atomicInt("x");
  const calls = [int.store(1), int.load(), store.mutex("m").lockAsync(), namesIn(store)];
  for (const error of await Promise.all([...calls.map(failureOf), ...waits]))
    expect(error.message).toMatch(LOST);
});

test("each of those is noticed by the next call also in a folder that has long been quiet", async () => {
  const cases = await Promise.all(
    Object.values(HARMS).map(async ([mode, harm]) => {
      const file = freshFile();
      createOwnTable(connect(file), mode);
      const int = openStore(file).atomicInt("x");
      await int.store(1);
      return { file, harm, int };
    }),
  );
  await sleep(2100);
  for (const { file, harm, int } of cases) {
    expect([await int.load(), await int.load()]).toEqual([1, 1]);
    harm(file);
    expect((await failureOf(int.store(2))).message).toMatch(LOST);
  }
});

test("an action that ends right after the loss is told, and a leader stops", async () => {
  const [first, second] = [freshFile(), freshFile()];
  const guarded = openStore(first)
    .mutex("m")
    .withLockAsync(() => replaceFolder(first));
  expect(await failureOf(guarded)).toBeInstanceOf(LeaseLostError);
  const leading = openStore(second)
    .mutex("m", LONG)
    .lead(() => replaceFolder(second));
  expect((await failureOf(leading)).message).toMatch(LOST);
});

test("a store that was not yet used, or a new one on the same connection, leaves the new file alone", async () => {
  const file = freshFile();
  const database = connect(file);
  const unused = sqliteStore(database);
  replaceFolder(file);
  const fresh = openStore(file).atomicInt("x");
  await fresh.store(1);
  for (const store of [unused, sqliteStore(database)])
    expect((await failureOf(store.atomicInt("x").store(7))).message).toMatch(LOST);
  expect(await fresh.incrementAndFetch()).toBe(2);
});

test("once its stores are closed, a connection may leave WAL mode", async () => {
  const database = connect(freshFile());
  const first = sqliteStore(database);
  await first.atomicInt("x").store(1);
  await first.close();
  database.exec("PRAGMA journal_mode = DELETE");
  expect(await sqliteStore(database).atomicInt("x").incrementAndFetch()).toBe(2);
});

test("closing one store leaves another on its connection protected", async () => {
  const file = freshFile();
  const database = connect(file);
  const [closed, open] = [sqliteStore(database), sqliteStore(database)];
  await open.atomicInt("x").store(1);
  await closed.close();
  rmSync(`${file}-wal`);
  expect((await failureOf(open.atomicInt("x").store(2))).message).toMatch(LOST);
});

test("a backup, a vacuum and a change to WAL mode are no loss", async () => {
  const file = freshFile();
  const application = connect(file);
  createOwnTable(application, "delete");
  const store = openStore(file);
  const hold = await store.mutex("held", LONG).lockAsync();
  const chores = [
    "PRAGMA journal_mode = WAL",
    `VACUUM INTO '${file}.backup'`,
    "VACUUM",
    "PRAGMA wal_checkpoint(TRUNCATE)",
  ];
  for (const [at, sql] of chores.entries()) {
    application.exec(sql);
    expect(await store.atomicInt("x").incrementAndFetch()).toBe(at + 1);
  }
  expect(await hold.unlock()).toBe(true);
});
