// As in a user's unit tests. The matrix tests the store in real browsers.
import "fake-indexeddb/auto";
import { randomUUID } from "node:crypto";
import { indexedDbStore, memoryStore } from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { largeRowTests, storeLargeRows } from "./large-rows.js";
import { failureOf, namesIn } from "./subjects.js";

/** No renewal comes within a test, so a holder has to find out otherwise. */
const LONG = { lease: 3_000_000 };

function openPair(options) {
  const name = randomUUID();
  const stores = [0, 1].map(() => indexedDbStore(name, options));
  onTestFinished(() => Promise.all(stores.map((store) => store.close())));
  return [...stores, name];
}

function spyOn(Class, method) {
  const spy = vi.spyOn(Class.prototype, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const deleteDatabase = (name) =>
  new Promise((resolve) => (indexedDB.deleteDatabase(name).onsuccess = resolve));

unlessQuick(() => {
  test("an idle indexedDbStore, or one that only holds a lock, keeps no process alive", async () => {
    const program = `import "fake-indexeddb/auto";
    import { indexedDbStore } from "multiplatform-atomics/distributed";
    const [first, second] = [indexedDbStore("app"), indexedDbStore("app")];
    const waiting = first.countDownLatch("ready", 1).waitAsync();
    const hold = await first.mutex("lock").lockAsync();
    const next = second.mutex("lock", { lease: 600_000 }).lockAsync();
    await second.countDownLatch("ready", 1).countDown();
    console.log(await waiting, await hold.unlock(), (await next).token > hold.token);`;
    expect(await runModule(program)).toBe("true true true");
  });
});

largeRowTests(openPair);

test("a listing reads no value", async () => {
  const [store] = openPair();
  const names = await storeLargeRows(store, { ttl: 600_000 });
  const reads = ["get", "getAll", "openCursor"].map((method) => spyOn(IDBObjectStore, method));
  expect(await namesIn(store)).toEqual(names.sort());
  expect(reads.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

test.each([
  [undefined, "strict"],
  ["strict", "strict"],
  ["relaxed", "relaxed"],
])(
  "with the durability %s a value is written %s, and a lock relaxed",
  async (durability, asked) => {
    const [store] = openPair({ durability });
    const { mock } = spyOn(IDBDatabase, "transaction");
    const lastAsked = () => mock.lastCall[2].durability;
    await store.atomicReference("token").store("rotated");
    expect(lastAsked()).toBe(asked);
    const hold = await store.mutex("lock").lockAsync();
    expect(lastAsked()).toBe("relaxed");
    await Promise.all([hold.unlock(), store.countDownLatch("latch", 2).countDown()]);
    expect(lastAsked()).toBe(asked);
  },
);

test("a durability that does not exist is refused", () => {
  for (const open of [memoryStore, (options) => indexedDbStore("x", options)]) {
    expect(() => open({ durability: "full" })).toThrow(/"strict" or "relaxed", got "full"/);
    expect(() => open({ durable: true })).toThrow(/"durable": expected prefix or durability/);
  }
});

test("a holder is told before its database is deleted, also right after a failed write", async () => {
  const [mine, theirs, name] = openPair();
  const hold = await mine.mutex("lock", LONG).lockAsync();
  const transaction = spyOn(IDBDatabase, "transaction").mockImplementation(() => {
    throw new DOMException("No room", "QuotaExceededError");
  });
  expect((await failureOf(mine.atomicInt("x").store(1))).message).toMatch(/storage is full/);
  transaction.mockRestore();
  await deleteDatabase(name);
  expect(hold.signal.reason.message).toMatch(/its database is being deleted/);
  const next = await theirs.mutex("lock").tryLock();
  expect([await hold.unlock(), await next.unlock()]).toEqual([false, true]);
});

test("a deletion at any moment of taking a lock leaves one holder", async () => {
  for (let turns = 0; turns < 12; turns++) {
    const [mine, theirs, name] = openPair();
    await mine.atomicInt("x").load();
    const taking = mine.mutex("lock", LONG).lockAsync();
    for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
    const [hold] = await Promise.all([taking, deleteDatabase(name)]);
    const other = await theirs.mutex("lock").tryLock();
    expect(hold.signal.aborted, `after ${turns} turns`).toBe(other !== undefined);
  }
});
