import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test, vi } from "vitest";
import { driverOf } from "../driver.js";
import { failureOf, namesIn, times } from "../subjects.js";

const IN_USE = /^Cannot delete ".*x": it is a lock that is held or awaited$/;

/** Flushes a counter while two stores add 150 to it. Gives the sum of what was flushed and what is left. */
async function flushWhileAdding(stores, type, remove) {
  const counters = stores.map((store) => store[type]("x", 0));
  const add = (counter) => counter.updateAndFetch((n) => n + 1);
  let flushed = 0;
  for (let turn = 0; turn < 50; turn++) {
    const count = await add(counters[0]);
    const [wasRemoved] = await Promise.all([remove(counters[0], count), ...counters.map(add)]);
    if (wasRemoved) flushed += count;
  }
  return flushed + (await counters[1].load());
}

export function deletionTests(open) {
  test.each([
    ["atomicInt", 0, 1],
    ["atomicLong", 0n, 1n],
    ["atomicBoolean", false, true],
    ["atomicReference", null, "text"],
  ])("compareAndDelete removes an %s only if it is there and matches", async (type, a, b) => {
    const stores = open();
    const [mine, theirs] = stores.map((store) => store[type]("x", a));
    expect(await mine.compareAndDelete(a)).toBe(false);
    await theirs.store(b);
    expect([await mine.compareAndDelete(a), await theirs.load()]).toEqual([false, b]);
    expect([await mine.compareAndDelete(b), await mine.compareAndDelete(b)]).toEqual([true, false]);
    await theirs.store(a);
    expect([await mine.compareAndDelete(a), await namesIn(stores[1])]).toEqual([true, []]);
  });

  test("compareAndDelete matches an object only while its write is the latest", async () => {
    const initial = { n: 0 };
    const [mine, theirs] = open().map((store) => store.atomicReference("x", initial));
    expect(await mine.compareAndDelete(initial)).toBe(false);
    await mine.store({ n: 1 });
    const stale = await mine.load();
    await theirs.store({ n: 1 });
    expect(await mine.compareAndDelete(stale)).toBe(false);
    expect(await mine.compareAndDelete({ n: 1 })).toBe(false);
    expect(await mine.compareAndDelete(await mine.load())).toBe(true);
    expect(await theirs.load()).toEqual(initial);
  });

  test("compareAndDelete removes one element, and refuses another type", async () => {
    const [store] = open();
    for (const array of [store.atomicIntArray("ints", 2), store.atomicArray("values", 2, 0)]) {
      await Promise.all([array.storeAt(0, 5), array.storeAt(1, 5)]);
      expect(await array.atomicAt(1).compareAndDelete(5)).toBe(true);
      expect(await array.toArray()).toEqual([5, 0]);
    }
    for (const wrong of [store.atomicInt("values"), store.atomicReference("ints")])
      expect(await failureOf(wrong.compareAndDelete(5))).toBeInstanceOf(StoredDataError);
  });

  test.each(["atomicInt", "atomicReference"])(
    "deletes keep their order among an %s's calls, and end its ttl",
    async (type) => {
      const [store] = open();
      const atomic = store[type]("x", 0);
      const results = await Promise.all([
        atomic.exchange(1, { ttl: 60_000 }),
        atomic.compareAndDelete(1),
        atomic.remainingTtl(),
        atomic.exchange(2),
        atomic.remainingTtl(),
        store.delete("x"),
        atomic.exchange(3),
        atomic.compareAndDelete(2),
        atomic.load(),
      ]);
      expect(results).toEqual([0, true, undefined, 0, Infinity, true, 0, false, 3]);
    },
  );

  test.each(["atomicInt", "atomicReference"])(
    "flushing an %s with compareAndDelete loses no add",
    async (type) => {
      const remove = (counter, count) => counter.compareAndDelete(count);
      expect(await flushWhileAdding(open(), type, remove)).toBe(150);
    },
  );

  test("control: flushing with a load and then a delete loses adds", async () => {
    const remove = async (counter, count) => (await counter.load()) === count && counter.delete();
    expect(await flushWhileAdding(open(), "atomicReference", remove)).toBeLessThan(150);
  });

  test("a store deletes a name of any type, which can then hold another", async () => {
    const [mine, theirs] = open();
    await Promise.all([
      mine.atomicInt("int").store(-1),
      mine.atomicLong("long").store(2n ** 62n),
      mine.atomicBoolean("boolean").store(true),
      mine.atomicReference("reference").store({ a: 1 }),
      mine.atomicIntArray("ints", 3).storeAt(2, 7),
      mine.atomicArray("values", 3, "").storeAt(1, "a"),
      mine.countDownLatch("latch", 2).countDown(),
      mine.mutex("mutex").withLockAsync(() => {}),
      mine.semaphore("semaphore", 2).withPermitAsync(() => {}),
    ]);
    const names = await namesIn(theirs);
    expect(names).toEqual(expect.arrayContaining(["int", "ints", "latch", "reference", "values"]));
    for (const name of names)
      expect([await theirs.delete(name), await mine.delete(name)], name).toEqual([true, false]);
    expect(await namesIn(mine)).toEqual([]);
    for (const name of names) {
      const array = mine.atomicIntArray(name, 3);
      await array.storeAt(0, 1);
      expect(await array.toArray()).toEqual([1, 0, 0]);
    }
    expect((await failureOf(mine.delete(""))).message).toMatch(/a name of 1 to/);
  });

  test("watchers see a delete of either kind", async () => {
    const [mine, theirs] = open();
    const [atomic, array] = [mine.atomicInt("x"), mine.atomicIntArray("y", 2)];
    await Promise.all([atomic.store(1), array.storeAt(1, 1)]);
    const watched = [theirs.atomicInt("x"), theirs.atomicIntArray("y", 2).atomicAt(1)];
    const watchers = watched.map((each) => each.watch());
    const nextValues = () => times(2, async (at) => (await watchers[at].next()).value);
    expect(await nextValues()).toEqual([1, 1]);
    const [values] = await Promise.all([
      nextValues(),
      atomic.compareAndDelete(1),
      mine.delete("y"),
    ]);
    expect(values).toEqual([0, 0]);
  });

  test.each([
    ["mutex", (store) => store.mutex("x").lockAsync()],
    ["semaphore", (store) => store.semaphore("x", 3).acquireAsync()],
  ])("a %s is not deleted while it is held, and its tokens keep growing", async (_, acquire) => {
    const stores = open();
    let lastToken = 0n;
    for (let turn = 0; turn < 50; turn++) {
      const hold = await acquire(stores[turn % 2]);
      expect(hold.token).toBeGreaterThan(lastToken);
      lastToken = hold.token;
      if (turn < 2) expect((await failureOf(stores[0].delete("x"))).message).toMatch(IN_USE);
      expect(await hold.unlock()).toBe(true);
      await stores[0].delete("x");
    }
  });

  test("a lock is not deleted while it is awaited, but is once its users are dead", async () => {
    const [store] = open();
    const { key } = store.mutex("x");
    const requestOf = (id) => ({ key, kind: "mutex", permits: 1, id, lease: 60_000 });
    const driver = driverOf(store);
    const holder = requestOf("holder");
    await driver.lock(holder, true);
    await times(12, (at) => driver.lock(requestOf(`waiter${at}`), true));
    await driver.unlock(holder);
    expect((await failureOf(store.delete("x"))).message).toMatch(IN_USE);
    const isDeleted = () =>
      store
        .delete("x")
        .then(Boolean)
        .catch(() => false);
    await vi.waitUntil(async () => (await isDeleted()) || (await namesIn(store)).length === 0, {
      timeout: 30_000,
      interval: 200,
    });
  });
}
