import { inspect } from "node:util";
import { reactive } from "@vue/reactivity";
import * as local from "multiplatform-atomics";
import { expect, test } from "vitest";
import { failureOf, OPENERS } from "../subjects.js";

function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
}

export function argumentTests(open) {
  test.each([
    ["AtomicInt", "store", 1.5],
    ["AtomicInt", "addAndFetch", 2 ** 31],
    ["AtomicInt", "minusAssign", 1n],
    ["AtomicInt", "compareAndSet", 0, "1"],
    ["AtomicInt", "update", () => NaN],
    ["AtomicInt", "update", 5],
    ["AtomicLong", "fetchAndAdd", 2 ** 53],
    ["AtomicLong", "exchange", 2n ** 63n],
    ["AtomicLong", "fetchAndMax", undefined],
    ["AtomicBoolean", "store", 1],
    ["AtomicIntArray", "storeAt", 2, 1],
    ["AtomicIntArray", "incrementAndFetchAt", "0"],
    ["AtomicArray", "loadAt", -1],
    ["AtomicArray", "fetchAndAddAt", 0, 1n],
  ])(
    "%s.%s(%s) rejects with the local type's error, and writes nothing",
    async (name, method, ...args) => {
      const atomic = OPENERS[name](open()[0], "x");
      const model = name.endsWith("Array") ? new local[name]([0, 0]) : new local[name]();
      const expected = thrownBy(() => model[method](...args));
      const error = await failureOf(atomic[method](...args));
      expect([error.name, error.message]).toEqual([expected.name, expected.message]);
      expect(await atomic.delete()).toBe(false);
    },
  );

  test.each([
    [(store) => store.atomicInt(""), /a name of 1 to 1024/],
    [(store) => store.atomicInt(undefined), /a name .* got undefined/],
    [(store) => store.mutex("half\ud800"), /without lone surrogates/],
    [(store) => store.atomicInt("x".repeat(1025)), /a name of 1 to 1024/],
    [(store) => store.atomicInt("x", { ttl: 5 }), /32-bit integer/],
    [(store) => store.atomicLong("x", 0, { TTL: 5 }), /Unknown option "TTL": expected ttl/],
    [(store) => store.atomicLong("x", 0, { ttl: 0 }), /a ttl of 1 to/],
    [(store) => store.atomicLong("x", 0, 1000), /an options object/],
    [(store) => store.atomicReference("x", { run() {} }), /x"\.run: .* a function/],
    [(store) => store.atomicIntArray("x", -1), /an integer size/],
    [(store) => store.countDownLatch("x"), /an integer count/],
    [(store) => store.mutex("x", { lease: 30 }), /a lease of 100 to/],
  ])("%s throws at once", (make, message) => {
    expect(() => make(open()[0])).toThrow(message);
  });

  test("an async transform is refused with the remedy", async () => {
    const reference = open()[0].atomicReference("x", 0);
    for (const transform of [async () => 1, () => Promise.resolve(1)]) {
      await expect(reference.update(transform)).rejects.toThrow(/await what it needs before/);
    }
    expect(await reference.delete()).toBe(false);
  });

  test("waits check their options", async () => {
    const [store] = open();
    const [mutex, latch] = [store.mutex("m"), store.countDownLatch("l", 1)];
    await expect(mutex.lockAsync({ timeoutMs: 5 })).rejects.toThrow(
      /"timeoutMs": expected timeout or signal/,
    );
    await expect(mutex.withLockAsync()).rejects.toThrow(/a function/);
    await expect(latch.waitAsync({ timeout: -1 })).rejects.toThrow(RangeError);
  });

  test("an object prints its type and key, and refuses to be a number or to be posted", () => {
    const [store] = open();
    const hits = store.atomicLong("hits");
    const text = `DistributedLong(${JSON.stringify(hits.key)})`;
    expect([`${hits}`, "" + hits, inspect(hits), JSON.parse(JSON.stringify(hits))]).toEqual(
      Array(4).fill(text),
    );
    expect(() => hits > 10).toThrow(/is not a number: .* await/);
    expect(() => structuredClone(hits)).toThrow(/could not be cloned/);
    expect(hits).not.toEqual(store.atomicLong("hits"));
    expect(inspect(store, { depth: null, showHidden: false })).not.toMatch(/127\.0\.0\.1|Map/);
  });

  test("a store and its objects work behind a proxy and frozen", async () => {
    const store = reactive(open()[0]);
    const hits = new Proxy(Object.freeze(store.atomicInt("hits")), {});
    expect(await hits.incrementAndFetch()).toBe(1);
    expect(await new Proxy(store.mutex("m"), {}).withLockAsync(() => hits.load())).toBe(1);
  });
}
