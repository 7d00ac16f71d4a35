// A cache that has run for long takes no more memory, and no more steps, than a new one.
import { expect, test } from "vitest";
import { isExhaustive } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { range } from "./forms.js";

/** Returns a shared cache, and a function that counts the `Atomics` calls of an action. */
function countingCache(options) {
  let steps = 0;
  const counting = Object.create(Atomics);
  for (const name of ["load", "store", "add", "compareExchange"])
    counting[name] = (words, index, a, b) => (steps++, Atomics[name](words, index, a, b));
  const lib = otherThreadsPackage({ globals: { Atomics: counting } });
  const cache = new lib.AtomicCache(options);
  return { cache, handle: lib.share(cache), stepsOf: (action) => ((steps = 0), action(), steps) };
}

test("the heap and the thread's own memory stay flat under ever new keys", () => {
  const { cache, handle } = countingCache({ maxSize: 1000, ttl: 60_000 });
  const count = isExhaustive ? 300_000 : 25_000;
  const samples = range(3).map((round) => {
    for (let n = round * count; n < (round + 1) * count; n++) {
      const key = `${n}`.padEnd(n % 2 ? 10 : 50);
      cache.getOrCompute(key, () => ({ n: n % 10 }));
      cache.get(key);
    }
    globalThis.gc();
    return { ...auditHeap(handle), used: process.memoryUsage().heapUsed };
  });
  expect(samples[2].used - samples[1].used).toBeLessThan(2 ** 21);
  expect(samples[2]).toMatchObject({ top: samples[0].top, leaked: 0, caches: [{ values: 1000 }] });
});

test.each([
  ["deletes", (cache) => range(5000, 1e6).forEach((key) => cache.set(key, 0).delete(key - 50))],
  ["a clear", (cache) => cache.clear()],
  [
    "far more computations at once than it holds",
    (cache) => Promise.all(range(20_000, 1e6).map((key) => cache.getOrComputeAsync(key, Number))),
  ],
])("a miss takes as few steps after %s", async (_, disturb) => {
  const { cache, stepsOf } = countingCache({ maxSize: 100 });
  const misses = (from) =>
    stepsOf(() => range(2000, from).forEach((key) => cache.getOrCompute(key, Number)));
  const before = misses(0);
  await disturb(cache);
  expect(misses(2000)).toBeLessThan(1.5 * before);
});

test("no eviction passes over all the entries, even if each has been read", () => {
  const { cache, stepsOf } = countingCache({ maxSize: 50_000 });
  for (const key of range(50_000)) cache.set(key, key).get(key);
  expect(stepsOf(() => cache.set(-1, 0))).toBeLessThan(10_000);
});

test("keys that are read often outlast a scan that is longer than the cache", () => {
  const { cache } = countingCache({ maxSize: 100 });
  for (const turn of range(100)) cache.getOrCompute(turn % 20, Number);
  for (const key of range(200, 1000)) cache.getOrCompute(key, Number);
  expect(range(20).filter((key) => !cache.has(key))).toEqual([]);
});
