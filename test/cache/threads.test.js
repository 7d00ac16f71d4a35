import { setTimeout as sleep } from "node:timers/promises";
import { AtomicCache, AtomicIntArray, CountDownLatch, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, CORRUPTION } from "../support/contended.js";
import { isExhaustive } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { seededRandom } from "../support/random.js";
import { inWorkers, startWorkers } from "../support/workers.js";
import { churnCacheJob } from "./cache-jobs.js";
import { range } from "./forms.js";

function sharedCache(options, maxHeapBytes = 2 ** 24) {
  const cache = new AtomicCache(options);
  return { cache, handle: share(cache, { maxHeapBytes }) };
}

contended(
  "each key of a chain is computed once, by blocking and async threads",
  async (inWorkers) => {
    const state = { cache: new AtomicCache({ maxSize: 5000 }), runs: new AtomicIntArray(5000) };
    const sums = await inWorkers(4, state, async ({ cache, runs }, { id }) => {
      const ask = (n) => cache[id % 2 ? "getOrCompute" : "getOrComputeAsync"](n, depthOf);
      const plusOne = (depth) => (id % 2 ? depth + 1 : depth.then((known) => known + 1));
      const depthOf = (n) => (runs.incrementAndFetchAt(n), n % 10 ? plusOne(ask(n - 1)) : 0);
      let sum = 0;
      for (let n = 4999; n >= 0; n--) sum += await ask(n);
      return sum;
    });
    expect([sums, new Set(state.runs.toArray())]).toEqual([Array(4).fill(22_500), new Set([1])]);
  },
  CORRUPTION,
);

for (const [limit, options, maxHeapBytes] of [
  ["one entry", { maxSize: 1 }],
  ["its size and a ttl", { maxSize: 50, ttl: 2 }],
  ["its heap", { maxSize: 1000 }, 2 ** 13],
]) {
  contended(
    `threads that churn a cache get right values, and leave it within ${limit}`,
    async (inWorkers) => {
      const { cache, handle } = sharedCache(options, maxHeapBytes);
      const wrong = await inWorkers(4, { cache, turns: 8000, keyCount: 200 }, churnCacheJob);
      const { leaked, caches } = auditHeap(handle);
      expect([wrong, leaked, caches, cache.size <= options.maxSize]).toEqual([
        [0, 0, 0, 0],
        0,
        [{ values: cache.size, counted: cache.size, claims: 0, unevictable: 0 }],
        true,
      ]);
    },
    CORRUPTION,
  );
}

/** Starts a thread that computes `keys` for ever. */
async function startComputing(cache, keys) {
  const started = new CountDownLatch(keys.length);
  const [worker] = startWorkers(1, { cache, keys, started }, ({ cache, keys, started }) => {
    setInterval(() => {}, 1000);
    for (const key of keys)
      void cache.getOrComputeAsync(key, () => new Promise(() => started.countDown()));
  });
  expect(await started.waitAsync({ timeout: 60_000 })).toBe(true);
  return worker;
}

test("when the thread that computes dies, one of its waiters takes over", async () => {
  const { cache } = sharedCache({ maxSize: 9 });
  const worker = await startComputing(cache, ["a"]);
  expect(() => cache.getOrCompute("a", String, { timeout: 250 })).toThrow(/Timed out/);
  const asking = new CountDownLatch(2);
  const blocked = inWorkers(2, { cache, asking }, ({ cache, asking }, { id }) => {
    asking.countDown();
    return cache.getOrCompute("a", () => id);
  });
  const awaited = cache.getOrComputeAsync("a", () => "main");
  await asking.waitAsync();
  await worker.terminate();
  expect(new Set([await awaited, ...(await blocked)])).toEqual(new Set([cache.get("a")]));
});

test("the claims of dead threads do not pile up, although nobody asks for their keys", async () => {
  const { cache, handle } = sharedCache({ maxSize: 9 });
  for (const round of range(8))
    await (await startComputing(cache, range(200, 200 * round))).terminate();
  expect(auditHeap(handle).caches[0].claims).toBeLessThan(600);
});

test("threads terminated at random moments stop nobody and corrupt nothing", async () => {
  const maxSize = 200;
  const { cache, handle } = sharedCache({ maxSize });
  const random = seededRandom(5);
  const rounds = isExhaustive ? 40 : 6;
  for (const seed of range(rounds)) {
    const started = new CountDownLatch(3);
    const state = { cache, turns: 1e9, keyCount: 5 + seed ** 2 * 30, started };
    const workers = startWorkers(3, state, churnCacheJob, { seed });
    expect(await started.waitAsync({ timeout: 60_000 })).toBe(true);
    for (const worker of workers) await sleep(random.below(8)).then(() => worker.terminate());
    auditHeap(handle);
  }
  const state = { cache, turns: 5000, keyCount: 1000 };
  expect(await inWorkers(2, state, churnCacheJob)).toEqual([0, 0]);
  const { leaked, caches } = auditHeap(handle);
  const [{ values, counted, unevictable }] = caches;
  const kills = rounds * 3;
  expect(counted).toBeLessThanOrEqual(maxSize);
  expect(Math.abs(values - counted) + unevictable).toBeLessThanOrEqual(kills);
  // A dead thread leaks at most its own value of 7 chunks and its victim's, and an entry with a key of 2.
  expect(leaked).toBeLessThanOrEqual(kills * 17 + maxSize);
});
