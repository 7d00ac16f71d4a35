// A cache that has run for long takes no more memory, and no more steps, than a new one.
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { isExhaustive } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { gated, range } from "./forms.js";

/** Returns a shared cache, its number of `calls` to each function of `Atomics`, and a way to count an action's. */
function countingCache(options) {
  const calls = { load: 0, store: 0, add: 0, compareExchange: 0, waitAsync: 0 };
  const counting = Object.create(Atomics);
  for (const name of Object.keys(calls))
    counting[name] = (words, index, a, b) => (calls[name]++, Atomics[name](words, index, a, b));
  const steps = () => Object.values(calls).reduce((sum, count) => sum + count);
  const lib = otherThreadsPackage({ globals: { Atomics: counting } });
  const cache = new lib.AtomicCache(options);
  const stepsOf = (action) => -steps() + (action(), steps());
  return { cache, handle: lib.share(cache), calls, stepsOf };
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

test("the end of a computation wakes nobody who waits for another key", async () => {
  const { cache, calls } = countingCache({ maxSize: 2000 });
  const gates = range(2000).map(gated);
  const ask = ({ compute }, key) => cache.getOrComputeAsync(key, compute);
  const answers = [...gates.map(ask), ...gates.map(ask)];
  for (const gate of gates) await nextTurn().then(() => gate.resolve(1));
  await Promise.all(answers);
  // Each waiter sleeps once. The others are the ticks of the periodic check.
  expect(calls.waitAsync).toBeLessThan(1.5 * gates.length);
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
