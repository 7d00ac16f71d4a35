// A file that others lock, and statements that fail. The matrix also runs this file on the other drivers.
import { setTimeout as sleep } from "node:timers/promises";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { failureOf, times } from "../distributed/subjects.js";
import { exhaustively } from "../support/depth.js";
import { createOwnTable, JOURNAL_MODES, succeeds } from "./application.js";
import { connect, freshFile, openStore, valueOf } from "./files.js";

function applicationFile(mode) {
  const file = freshFile();
  const application = connect(file);
  application.exec("PRAGMA busy_timeout = 0");
  createOwnTable(application, mode);
  return { file, application };
}

/** Lets a call make its first try, but no timer fire. */
async function firstTry() {
  for (let tick = 0; tick < 50; tick++) await undefined;
}

/** Two readers in turn, each of which begins just before the other ends. */
function startOverlappingReaders(file) {
  const readers = [connect(file), connect(file)];
  for (const reader of readers) reader.exec("PRAGMA busy_timeout = 0");
  let reading;
  function handOver() {
    const [next] = readers.reverse();
    const hasBegun = succeeds(next, "BEGIN; SELECT * FROM orders");
    if (!hasBegun) next.exec("ROLLBACK");
    reading?.exec("COMMIT");
    reading = hasBegun ? next : undefined;
  }
  handOver();
  const timer = setInterval(handOver, 20);
  onTestFinished(() => clearInterval(timer));
}

test("a key is not seen to expire while a write that extends it is being committed", async () => {
  const { file, application } = applicationFile("wal");
  const [loaded, compared] = [openStore(file), openStore(file)].map((store) =>
    store.atomicInt("x"),
  );
  await loaded.store(5, { ttl: 1 });
  application.exec("BEGIN IMMEDIATE; UPDATE multiplatform_atomics SET expiry = expiry + 600000");
  await sleep(10);
  const calls = Promise.all([loaded.load(), compared.compareAndExchange(1, 2)]);
  await sleep(50);
  application.exec("COMMIT");
  expect(await calls).toEqual([5, 5]);
});

test("a connection that may only read can load a key that has just expired", async () => {
  const { file } = applicationFile("wal");
  await openStore(file).atomicInt("x").store(5, { ttl: 1 });
  await sleep(10);
  const reader = connect(file);
  reader.exec("PRAGMA query_only = ON");
  expect(await sqliteStore(reader).atomicInt("x").load()).toBe(0);
});

for (const mode of JOURNAL_MODES) {
  describe(`journal_mode ${mode}`, () => {
    test("a call reads its own key after a load has met a locked file", async () => {
      const { file, application } = applicationFile(mode);
      const [store, other] = [openStore(file), openStore(file)];
      await store.atomicInt("small").store(1);
      await store.atomicInt("tickets").store(5000);
      await other.mutex("desk").lockAsync();
      async function afterLockedLoad(name, call) {
        application.exec("BEGIN EXCLUSIVE");
        const load = store.atomicInt(name).load();
        await firstTry();
        application.exec("COMMIT");
        return Promise.all([call(), load]);
      }
      const draw = () => store.atomicInt("tickets").incrementAndFetch();
      expect(await afterLockedLoad("small", draw)).toEqual([5001, 1]);
      const tryDesk = () => store.mutex("desk").tryLock();
      expect(await afterLockedLoad("missing", tryDesk)).toEqual([undefined, 0]);
    });

    test("an idle store holds no lock, whatever met a locked file before", async () => {
      const { file, application } = applicationFile(mode);
      const store = openStore(file);
      async function whileLocked(start) {
        application.exec("BEGIN EXCLUSIVE");
        const call = start();
        await sleep(50);
        application.exec("COMMIT");
        await call;
        await store.atomicInt("x").load();
        application.exec("INSERT INTO orders VALUES (1)");
      }
      // The first is the set-up.
      await whileLocked(() => store.atomicInt("x").store(1));
      await whileLocked(() => store.atomicInt("x").load());
      const stop = new AbortController();
      const waiting = failureOf(store.countDownLatch("ready", 1).waitAsync(stop.signal));
      await sleep(20);
      await whileLocked(() => sleep(30).then(() => (stop.abort(), waiting)));
      // A snapshot that was left open would keep this from finishing.
      expect(valueOf(application, "PRAGMA wal_checkpoint(TRUNCATE)")).toBe(0);
      expect(valueOf(application, "SELECT count(*) FROM orders")).toBe(3);
    });

    test("what only reads is answered while another has the write lock", async () => {
      const { file, application } = applicationFile(mode);
      application.exec("BEGIN IMMEDIATE");
      const store = openStore(file);
      expect(await store.atomicInt("x", 7).load()).toBe(7);
      application.exec("COMMIT");
      const other = openStore(file);
      await Promise.all([other.mutex("m").lockAsync(), other.semaphore("s", 3).acquireAsync()]);
      application.exec("BEGIN IMMEDIATE");
      const writes = times(600, (at) => store.atomicInt(`y${at}`).incrementAndFetch());
      await firstTry();
      const answers = await Promise.all([
        store.semaphore("s", 3).available(),
        store.mutex("m").tryLock(),
        store.atomicInt("x").compareAndSet(1, 2),
      ]);
      application.exec("COMMIT");
      expect([...answers, ...new Set(await writes)]).toEqual([2, undefined, false, 1]);
    });

    test("a key whose write fails takes no other key's call with it, then or later", async () => {
      const { file, application } = applicationFile(mode);
      const store = openStore(file);
      await store.atomicInt("first").store(1);
      application.exec(`CREATE TRIGGER refuse BEFORE INSERT ON multiplatform_atomics
        WHEN NEW.key = 'bad' BEGIN SELECT RAISE(ABORT, 'not this key'); END`);
      for (const round of [1, 2]) {
        const [before, error, after] = await Promise.all([
          store.atomicInt("a").incrementAndFetch(),
          failureOf(store.atomicInt("bad").incrementAndFetch()),
          store.atomicInt("b").incrementAndFetch(),
        ]);
        expect([before, after]).toEqual([round, round]);
        expect(error.message).toMatch(/not this key/);
      }
    });

    test("nor does a value for which the disk has no room", async () => {
      const database = connect(applicationFile(mode).file);
      const store = sqliteStore(database);
      const [large, small] = [store.atomicReference("large"), store.atomicReference("small")];
      // Through an object of its own, so that both writes below read first, and then share a transaction.
      await store.atomicReference("small").store(1);
      database.exec(`PRAGMA max_page_count = ${valueOf(database, "PRAGMA page_count")}`);
      const [error] = await Promise.all([
        failureOf(large.store("x".repeat(50_000))),
        small.store(2),
      ]);
      expect(error.message).toMatch(/disk is full/);
      expect([await large.load(), await small.load()]).toEqual([undefined, 2]);
    });
  });
}

exhaustively(() => {
  test("a write gets in between readers that overlap, and so does a renewal", async () => {
    const { file } = applicationFile("delete");
    const store = openStore(file);
    const hold = await store.mutex("m", { lease: 4500 }).lockAsync();
    startOverlappingReaders(file);
    await sleep(4600);
    for (const count of [1, 2, 3])
      expect(await store.atomicInt("x").incrementAndFetch()).toBe(count);
    expect([hold.signal.aborted, await hold.unlock()]).toEqual([false, true]);
  });
});

test("a write that waits for a read of a second keeps no other reader out", async () => {
  const { file, application } = applicationFile("delete");
  const [store, newcomer] = [openStore(file), connect(file)];
  newcomer.exec("PRAGMA busy_timeout = 0");
  await store.atomicInt("x").store(1);
  application.exec("BEGIN; SELECT * FROM orders");
  const write = store.atomicInt("x").incrementAndFetch();
  for (const end = Date.now() + 1300; Date.now() < end; await sleep(1)) {
    newcomer.exec("SELECT * FROM orders");
  }
  application.exec("COMMIT");
  expect(await write).toBe(2);
});

/** Resolves once the store's write keeps new readers out, while one long read goes on. */
async function drainingStore() {
  const { file, application } = applicationFile("delete");
  const [database, newcomer] = [connect(file), connect(file)];
  newcomer.exec("PRAGMA busy_timeout = 0");
  const store = sqliteStore(database);
  await store.atomicInt("x").store(1);
  application.exec("BEGIN; SELECT * FROM orders");
  const write = store.atomicInt("x").incrementAndFetch();
  const canRead = () => succeeds(newcomer, "SELECT * FROM orders");
  await vi.waitUntil(() => !canRead(), { timeout: 60_000, interval: 5 });
  return { application, database, store, write, canRead };
}

exhaustively(() => {
  test("a write that waits for a long read lets others read again, and swallows nothing on its connection", async () => {
    const { application, database, write, canRead } = await drainingStore();
    expect(() => database.exec("INSERT INTO orders VALUES (1)")).toThrow(/readonly/);
    const onSameConnection = sqliteStore(database).atomicInt("y").incrementAndFetch();
    await vi.waitUntil(canRead, { timeout: 60_000, interval: 5 });
    application.exec("COMMIT");
    expect(await times(2, (at) => [write, onSameConnection][at])).toEqual([2, 1]);
    database.exec("INSERT INTO orders VALUES (1)");
  });

  test("closing the store meanwhile leaves no lock", async () => {
    const { application, store, write, canRead } = await drainingStore();
    const [error] = await Promise.all([failureOf(write), store.close()]);
    application.exec("COMMIT");
    expect([error.message, canRead()]).toEqual(["The store is closed", true]);
    application.exec("INSERT INTO orders VALUES (1)");
  });
});

test("the longest ttl works, and so does a longer one in the file", async () => {
  const file = freshFile();
  const [store, database] = [openStore(file), connect(file)];
  const lasting = store.atomicInt("x", 0, { ttl: Number.MAX_SAFE_INTEGER });
  await lasting.incrementAndFetch();
  const expiry = valueOf(database, "SELECT expiry FROM multiplatform_atomics");
  expect(expiry).toBe(Number.MAX_SAFE_INTEGER);
  database.exec("UPDATE multiplatform_atomics SET expiry = expiry + 1800000000000");
  const calls = [lasting.incrementAndFetch(), store.atomicInt("other").load(), lasting.delete()];
  expect(await Promise.all(calls)).toEqual([2, 0, true]);
});

test("a connection that is closed is refused with a TypeError, and the file is left empty", async () => {
  const file = freshFile();
  const database = connect(file);
  database.close();
  expect(await failureOf(sqliteStore(database).atomicInt("x").store(1))).toBeInstanceOf(TypeError);
  expect(valueOf(connect(file), "PRAGMA page_count")).toBe(0);
});
