import { setTimeout as sleep } from "node:timers/promises";
import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test, vi } from "vitest";
import { failureOf } from "../subjects.js";

/** For each type: what errors call it, how to fill a key with it, and calls that would use a key as it. */
const TYPES = {
  long: {
    open: (store) => store.atomicLong("x"),
    fill: (it) => it.store(2n ** 40n),
    uses: (it) => [
      it.load(),
      it.incrementAndFetch(),
      it.store(1),
      it.update((n) => n),
      it.delete(),
    ],
  },
  boolean: {
    open: (store) => store.atomicBoolean("x"),
    fill: (it) => it.store(true),
    uses: (it) => [it.load(), it.compareAndSet(true, false), it.delete()],
  },
  reference: {
    open: (store) => store.atomicReference("x"),
    fill: (it) => it.store(1),
    uses: (it) => [it.load(), it.store(2), it.compareAndSet(1, 2), it.delete()],
  },
  "int array": {
    open: (store) => store.atomicIntArray("x", 2),
    fill: (it) => it.storeAt(0, 1),
    uses: (it) => [it.toArray(), it.storeAt(1, 1), it.delete()],
  },
  "longer int array": {
    open: (store) => store.atomicIntArray("x", 3),
    fill: (it) => it.storeAt(0, 1),
    uses: (it) => [it.loadAt(0)],
  },
  array: {
    open: (store) => store.atomicArray("x", 2, null),
    fill: (it) => it.storeAt(0, 1),
    uses: (it) => [it.updateAt(0, () => 1), it.delete()],
  },
  latch: {
    open: (store) => store.countDownLatch("x", 3),
    fill: (it) => it.countDown(),
    uses: (it) => [it.count(), it.countDown(), it.waitAsync(), it.delete()],
  },
  mutex: {
    open: (store) => store.mutex("x"),
    fill: (it) => it.lockAsync(),
    uses: (it) => [it.tryLock(), it.lockAsync()],
  },
  semaphore: {
    open: (store) => store.semaphore("x", 2),
    fill: (it) => it.acquireAsync(),
    uses: (it) => [it.tryAcquire(), it.acquireAsync(), it.available()],
  },
};

export function keyTests(open) {
  test.each(Object.keys(TYPES))(
    "the key of one %s is refused by every other type",
    async (name) => {
      const [store] = open();
      const own = TYPES[name].open(store);
      await TYPES[name].fill(own);
      const read = async () =>
        own.load?.() ?? own.toArray?.() ?? own.count?.() ?? own.available?.() ?? own.tryLock();
      const before = await read();
      const others = Object.keys(TYPES).filter((other) => other !== name);
      const calls = others.flatMap((other) => TYPES[other].uses(TYPES[other].open(store)));
      const [errors, during] = await Promise.all([Promise.all(calls.map(failureOf)), read()]);
      for (const error of errors) {
        expect(error).toBeInstanceOf(StoredDataError);
        expect(error.message).toMatch(/^Expected an? .* at ".*x", found an? /);
      }
      expect([during, await read()]).toEqual([before, before]);
    },
  );

  test("an int and a long are the same key for as long as the value fits", async () => {
    const [store] = open();
    await store.atomicInt("x").store(2 ** 31 - 1);
    expect(await store.atomicLong("x").incrementAndFetch()).toBe(2n ** 31n);
    await expect(store.atomicInt("x").decrementAndFetch()).rejects.toThrow(
      /32-bit integer at ".*x", found a plain integer that does not fit/,
    );
  });

  test("a mutex on an integer's key says what it found", async () => {
    const [store] = open();
    await store.atomicInt("x").store(1);
    await expect(store.mutex("x").lockAsync()).rejects.toThrow(/found a plain integer$/);
  });

  test("only a write creates a key, and delete brings the initial value back", async () => {
    const [store, other] = open();
    const atomic = store.atomicInt("x", 5);
    expect([await atomic.load(), await atomic.compareAndSet(4, 6)]).toEqual([5, false]);
    expect(await other.atomicInt("x", 7).load()).toBe(7);
    await atomic.store(5);
    expect(await other.atomicInt("x", 7).load()).toBe(5);
    await atomic.store(9);
    expect([await atomic.delete(), await atomic.delete(), await atomic.load()]).toEqual([
      true,
      false,
      5,
    ]);
  });

  test("calls of one tick keep their own initial values", async () => {
    const [store] = open();
    const adds = [10, 20].map((initial) => store.atomicInt("a", initial).incrementAndFetch());
    const swaps = [1, 2].map((initial) => store.atomicReference("b", initial).compareAndSet(2, 3));
    expect(await Promise.all([...adds, ...swaps])).toEqual([11, 12, false, true]);
  });

  test("an array is deleted whole or by the element", async () => {
    const array = open()[0].atomicIntArray("x", 2);
    await Promise.all([array.storeAt(0, 1), array.storeAt(1, 2)]);
    expect([await array.atomicAt(0).delete(), await array.toArray()]).toEqual([true, [0, 2]]);
    const calls = [array.delete(), array.incrementAndFetchAt(1), array.toArray()];
    expect(await Promise.all(calls)).toEqual([true, 1, [0, 1]]);
  });

  test.each([
    ["an add", (store, ttl) => store.atomicLong("x", 0, ttl).incrementAndFetch()],
    ["an update", (store, ttl) => store.atomicReference("x", 0, ttl).updateAndFetch((n) => n + 1)],
    ["an element", (store, ttl) => store.atomicIntArray("x", 2, ttl).incrementAndFetchAt(1)],
  ])("the ttl runs from the first write, however many of %s follow", async (_, increment) => {
    const [store] = open();
    const next = async (ttl) => Number(await increment(store, { ttl }));
    expect(await next(200)).toBe(1);
    // If these renewed the ttl, or set their own, the count would never start again.
    await vi.waitUntil(async () => (await next(600_000)) === 1, { timeout: 20_000, interval: 10 });
    await sleep(250);
    expect(await next(200)).toBe(2);
  });

  test("any name is only a name", async () => {
    const [store] = open();
    const names = [
      "a b\n",
      "']] redis.call('FLUSHALL') --",
      "{",
      "}",
      "a}{b",
      "{}",
      "x{}{y}",
      "{t}a",
      "é😀\0",
      "__proto__",
    ];
    for (const [turn, name] of names.entries()) await store.atomicInt(name).addAndFetch(turn);
    for (const [turn, name] of names.entries()) {
      expect(await store.atomicInt(name).exchange(0), name).toBe(turn);
      expect(await store.mutex(`m${name}`).withLockAsync(() => turn)).toBe(turn);
    }
  });
}
