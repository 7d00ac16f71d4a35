// What load does to a holder, to other keys and to the disk.
import { setTimeout as sleep } from "node:timers/promises";
import AsyncDatabase from "libsql/promise";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { stall, times } from "../distributed/subjects.js";
import { exhaustively, sampleOf } from "../support/depth.js";
import { connect, freshFile, intercepted, openStore, valueOf } from "./files.js";

/** A store whose every commit takes `commitMs`. */
function storeOnSlowDisk(commitMs = 10) {
  const slowly = (sql, run) => (sql === "COMMIT" && stall(commitMs), run());
  const store = sqliteStore(intercepted(connect(freshFile()), slowly), { durability: "relaxed" });
  onTestFinished(() => store.close());
  return store;
}

const BACKLOGS = {
  "writes to other keys": (store, turn) => store.atomicInt(`x${turn}`).incrementAndFetch(),
  "tries at the same semaphore": (store) => store.semaphore("held", 1).tryAcquire(),
};

test.each(sampleOf(Object.keys(BACKLOGS)))("a holder outlasts a backlog of %s", async (name) => {
  const store = storeOnSlowDisk(100);
  const hold = await store.semaphore("held", 1, { lease: 3000 }).acquireAsync();
  // These take at least 40 commits, and so longer than the lease. Many more calls would block the event
  // loop for a whole lease while they start, and no holder outlasts that.
  await times(256 * 40, (turn) => BACKLOGS[name](store, turn));
  expect([hold.signal.aborted, await hold.unlock()]).toEqual([false, true]);
});

test("a release passes a backlog, and a lock that was granted behind one is handed out", async () => {
  const store = storeOnSlowDisk();
  const hold = await store.mutex("held").lockAsync();
  let done = 0;
  async function keepBusy(caller) {
    for (let turn = 0; turn < 2; turn++, done++) await store.atomicInt(`x${caller}`).addAndFetch(1);
  }
  const backlog = times(256 * 60, keepBusy);
  await vi.waitUntil(() => done > 0, { timeout: 60_000, interval: 1 });
  const doneBefore = done;
  expect(await hold.unlock()).toBe(true);
  expect(done - doneBefore).toBeLessThan(256 * 4);
  // Its answer takes 60 commits, which is over half of its lease.
  expect(await store.mutex("late", { lease: 1000 }).withLockAsync(() => "held")).toBe("held");
  await backlog;
});

test("a release passes a backlog on its own name", async () => {
  const semaphore = openStore(freshFile()).semaphore("x", 1);
  const hold = await semaphore.acquireAsync();
  const tries = times(5000, () => semaphore.tryAcquire());
  expect(await hold.unlock()).toBe(true);
  const winner = (await tries).findIndex(Boolean);
  expect([winner >= 0, winner < 100]).toEqual([true, true]);
});

test("a semaphore that is always being released holds up no other key", async () => {
  const store = openStore(freshFile());
  const semaphore = store.semaphore("x", 200);
  let [holds, holdsMeanwhile] = [0, undefined];
  const clients = times(1000, async () => {
    while (holdsMeanwhile === undefined && holds < 20_000) {
      if (await (await semaphore.tryAcquire())?.unlock()) holds++;
    }
  });
  await vi.waitUntil(() => holds > 500, { timeout: 60_000, interval: 1 });
  const holdsBefore = holds;
  for (let turn = 0; turn < 5; turn++) await store.atomicInt("other").incrementAndFetch();
  holdsMeanwhile = holds - holdsBefore;
  await clients;
  expect(holdsMeanwhile).toBeLessThan(1500);
});

exhaustively(() => {
  test("the holders of a thousand permits all keep them", async () => {
    const semaphore = storeOnSlowDisk().semaphore("x", 1000, { lease: 4000 });
    const holds = await times(1000, () => semaphore.tryAcquire());
    await sleep(4500);
    expect(holds.filter(({ signal }) => signal.aborted)).toEqual([]);
  });
});

test.each([1, 250, 1000])(
  "the file stays flat under runs that write %i keys and end",
  async (keys) => {
    const database = connect(freshFile());
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());
    for (let run = 0; run < 10; run++) {
      const store = sqliteStore(database, { durability: "relaxed" });
      await store.atomicInt("runs").incrementAndFetch();
      await times(keys, (at) => store.atomicBoolean(`${run}:${at}`, false, { ttl: 5 }).store(true));
      await store.close();
      vi.setSystemTime(Date.now() + 10);
    }
    expect(valueOf(database, "SELECT count(*) FROM multiplatform_atomics")).toBe(keys + 1);
  },
);

test("libsql's promise API, and a connection that drops parameters, are refused at once", () => {
  const database = connect(freshFile());
  const dropping = {
    exec: (sql) => database.exec(sql),
    prepare: (sql) => ({ get: () => database.prepare(sql).get() }),
  };
  for (const given of [new AsyncDatabase(":memory:"), dropping]) {
    expect(() => sqliteStore(given)).toThrow(TypeError);
    expect(() => sqliteStore(given)).toThrow(/a synchronous connection/);
  }
  expect(valueOf(database, "PRAGMA page_count")).toBe(0);
});
