// The file under the store: locked, full, read-only or foreign.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { TimeoutError } from "multiplatform-atomics";
import {
  sqliteStore,
  StoredDataError,
  UnknownOutcomeError,
} from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { aborted, failureOf, times } from "../distributed/subjects.js";
import { exhaustively } from "../support/depth.js";
import { connect, freshFile, openStore } from "./files.js";

const answer = (database, sql) => database.prepare(sql).raw().all()[0][0];

async function lockedFile() {
  const file = freshFile();
  const database = connect(file);
  // As better-sqlite3 has it by default.
  database.exec("PRAGMA busy_timeout = 600000");
  const store = sqliteStore(database);
  await store.atomicInt("x").store(1);
  const other = connect(file);
  other.exec("BEGIN IMMEDIATE");
  return { store, unlock: () => other.exec("COMMIT") };
}

test("while another program has the lock, writes wait without blocking, and loads go on", async () => {
  const { store, unlock } = await lockedFile();
  const calls = Promise.all([
    store.atomicInt("y").addAndFetch(1),
    store.mutex("m").withLockAsync(() => 2),
  ]);
  await expect(store.mutex("n").lockAsync({ timeout: 50 })).rejects.toThrow(TimeoutError);
  expect(await store.atomicInt("x").load()).toBe(1);
  unlock();
  expect(await calls).toEqual([1, 2]);
  expect(await store.mutex("n").tryLock()).toBeDefined();
});

test("close does not wait for that lock, and the write is not made later", async () => {
  const { store, unlock } = await lockedFile();
  const write = failureOf(store.atomicInt("x").store(2));
  await store.close();
  unlock();
  expect((await write).message).toBe("The store is closed");
});

exhaustively(() => {
  test("a write gives up on a lock that stays, and a wait with a limit goes on", async () => {
    const { store, unlock } = await lockedFile();
    const waiting = store.mutex("m").withLockAsync(() => "held", { timeout: 150_000 });
    const tries = times(30, () => failureOf(store.semaphore("s", 1).tryAcquire()));
    for (const { message } of [await failureOf(store.atomicInt("x").store(2)), ...(await tries)])
      expect(message).toMatch(/SQLite database: database is locked/);
    unlock();
    expect([await waiting, await store.atomicInt("x").load()]).toEqual(["held", 1]);
  });
});

test("a lock is given back whenever its action ends after close", async () => {
  const file = freshFile();
  const other = openStore(file);
  for (let ticks = 0; ticks < 40; ticks++) {
    const store = openStore(file);
    const mutex = store.mutex("m", { lease: 600_000 });
    const work = async ({ signal }) => {
      void store.close();
      await aborted(signal);
      if (ticks >= 20) await sleep(0);
      for (let tick = 0; tick < ticks % 20; tick++) await undefined;
    };
    await expect(mutex.withLockAsync(work)).rejects.toThrow(/may be lost/);
    expect(await other.mutex("m").withLockAsync(() => ticks, { timeout: 10_000 })).toBe(ticks);
  }
});

test("a loop of calls lets timers run", async () => {
  const hits = openStore(freshFile()).atomicInt("x");
  let hasRung = false;
  setTimeout(() => (hasRung = true));
  for (let turn = 0; turn < 100_000 && !hasRung; turn++) await hits.incrementAndFetch();
  expect(hasRung).toBe(true);
});

test("a full disk refuses a write for certain, and the store works again once there is room", async () => {
  const database = connect(freshFile());
  const store = sqliteStore(database);
  const note = store.atomicReference("note");
  await note.store("kept");
  database.exec(`PRAGMA max_page_count = ${answer(database, "PRAGMA page_count")}`);
  const error = await failureOf(note.store("x".repeat(100_000)));
  expect([error instanceof UnknownOutcomeError, error.message]).toEqual([
    false,
    expect.stringMatching(/disk is full/),
  ]);
  expect(await note.load()).toBe("kept");
  database.exec("PRAGMA max_page_count = 100000");
  expect(await note.exchange("x".repeat(100_000))).toBe("kept");
});

test("a read-only file is read, and refuses writes", async () => {
  const file = freshFile();
  await openStore(file).atomicInt("x").store(7);
  const hits = sqliteStore(connect(`file:${file}?mode=ro`)).atomicInt("x");
  await expect(hits.store(8)).rejects.toThrow(/readonly database/);
  expect(await hits.load()).toBe(7);
});

test("a file that is no database is left as it was", async () => {
  const [file, text] = [freshFile(), "a letter, and no database\n".repeat(100)];
  writeFileSync(file, text);
  const store = sqliteStore(connect(file));
  for (const call of [
    store.atomicInt("x").store(1),
    store.atomicInt("y").load(),
    store.mutex("m").lockAsync(),
  ].map(failureOf))
    expect((await call).message).toMatch(/file is not a database/);
  expect(readFileSync(file, "utf8")).toBe(text);
});

test("in an application's own file it changes no setting of the file, and leaves a transaction alone", async () => {
  const database = connect(freshFile());
  database.exec("CREATE TABLE orders (id); PRAGMA user_version = 41");
  const hits = sqliteStore(database).atomicInt("x");
  await hits.store(1);
  database.exec("BEGIN; INSERT INTO orders VALUES (1)");
  await expect(hits.store(2)).rejects.toThrow(/inside a transaction/);
  database.exec("COMMIT");
  const facts = ["PRAGMA journal_mode", "PRAGMA user_version", "SELECT count(*) FROM orders"];
  expect([...facts.map((sql) => answer(database, sql)), await hits.load()]).toEqual([
    "delete",
    41,
    1,
    1,
  ]);
});

test("there a write waits for a reader, and is made once", async () => {
  const file = freshFile();
  const reader = connect(file);
  reader.exec("CREATE TABLE orders (id)");
  const hits = openStore(file).atomicInt("x");
  await hits.store(1);
  reader.exec("BEGIN; SELECT * FROM orders");
  const adding = hits.addAndFetch(1);
  await sleep(50);
  reader.exec("COMMIT");
  expect([await adding, await hits.load()]).toEqual([2, 2]);
});

test("two stores on one connection wake each other", async () => {
  const database = connect(freshFile());
  const [waiter, opener] = [0, 1].map(() => sqliteStore(database).countDownLatch("l", 1));
  // So that the waiter's own look every two seconds never comes.
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const waiting = waiter.waitAsync();
  await sleep(50);
  await opener.countDown();
  expect(await waiting).toBe(true);
});

test("under a rate limit with ever new users the file stays flat", async () => {
  const file = freshFile();
  const [store, database] = [openStore(file), connect(file)];
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  async function sizeAfter(first, windows) {
    for (let window = first; window < first + windows; window++) {
      await times(500, (user) =>
        store.atomicLong(`${window}:${user}`, 0, { ttl: 1000 }).addAndFetch(1),
      );
      await store.atomicIntArray(`array${window}`, 9, { ttl: 1000 }).storeAt(3, 1);
      await store.mutex(`lock${window}`).withLockAsync(() => {});
      vi.setSystemTime(Date.now() + 61_000);
    }
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    return statSync(file).size;
  }
  const early = await sizeAfter(0, 4);
  expect(await sizeAfter(4, 36)).toBeLessThan(early * 1.5);
});

test("damaged rows are refused and left", async () => {
  const file = freshFile();
  const [store, database] = [openStore(file), connect(file)];
  await store.atomicInt("x").store(1);
  for (const text of [
    "'1.5'",
    "'01'",
    "''",
    "x'4142'",
    "'mpa1:latch:-1'",
    "'mpa1:mutex:1:x::'",
    "'mpa1:semaphore:1:1:a:'",
  ]) {
    database.exec(`UPDATE multiplatform_atomics SET text = ${text}`);
    const calls = [
      store.atomicLong("x").addAndFetch(1),
      store.countDownLatch("x", 1).countDown(),
      store.mutex("x").tryLock(),
      store.semaphore("x", 2).tryAcquire(),
    ];
    for (const error of await Promise.all(calls.map(failureOf)))
      expect(error, text).toBeInstanceOf(StoredDataError);
  }
});

test("sqliteStore names what it takes", () => {
  for (const given of ["state.db", undefined, { exec: async () => {}, prepare: async () => {} }])
    expect(() => sqliteStore(given)).toThrow(/a synchronous connection of node:sqlite/);
  expect(() => sqliteStore(connect(freshFile()), { ttl: 1 })).toThrow(
    /Unknown option "ttl": expected prefix/,
  );
});
