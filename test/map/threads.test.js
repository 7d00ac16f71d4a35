import { setTimeout as sleep } from "node:timers/promises";
import { AtomicInt, AtomicMap, CountDownLatch, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, CORRUPTION } from "../support/contended.js";
import { isExhaustive } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { seededRandom } from "../support/random.js";
import { inWorkers, startWorkers } from "../support/workers.js";
import { churnMapJob, isValueOf, keyOf, STABLE_KEYS } from "./map-jobs.js";

function sharedMap(entries) {
  const map = new AtomicMap(entries);
  return { map, handle: share(map, { maxHeapBytes: 2 ** 26 }) };
}

const withStableKeys = () =>
  sharedMap(Array.from({ length: STABLE_KEYS }, (_, n) => [keyOf(n), n]));

/** Checks one iteration, which other threads may disturb. */
function expectSoundEntries(map) {
  const entries = [...map].filter(([key]) => key !== "total");
  expect(new Set(entries.map(([key]) => key)).size).toBe(entries.length);
  const others = entries.filter(([key, value]) => !isValueOf(key, value));
  expect(others.sort((a, b) => a[1] - b[1])).toEqual(
    Array.from({ length: STABLE_KEYS }, (_, n) => [keyOf(n), n]),
  );
}

contended(
  "adds by key lose nothing while the map grows",
  async (inWorkers) => {
    const { map, handle } = sharedMap();
    await inWorkers(4, map, (map) => {
      for (let n = 0; n < 40_000; n++) {
        map.addAndFetch(`word ${n % 20_000}`, 1);
        map.addAndFetch("all", 0.5);
      }
    });
    // The audit comes first, since racy atomics can tie the list into a loop.
    expect(auditHeap(handle).leaked).toBe(0);
    expect([map.size, map.exchange("all", 8), new Set(map.values())]).toEqual([
      20_001,
      80_000,
      new Set([8]),
    ]);
  },
  CORRUPTION,
);

contended(
  "of the threads that claim or delete a key, exactly one wins",
  async (inWorkers) => {
    const { map } = sharedMap(Array.from({ length: 10_000 }, (_, n) => [`old ${n}`, n]));
    const wins = await inWorkers(4, map, (map, { id }) => {
      let count = 0;
      for (let n = 0; n < 10_000; n++)
        count += map.compareAndSet(`new ${n}`, undefined, id) + map.delete(`old ${n}`);
      return count;
    });
    expect([wins.reduce((sum, count) => sum + count), map.size]).toEqual([20_000, 10_000]);
  },
  CORRUPTION,
);

contended(
  "iteration and reads are sound while entries are reused",
  async (inWorkers) => {
    const { map, handle } = withStableKeys();
    const state = { map, turns: 10_000, keyCount: 40, finished: new AtomicInt() };
    const workers = inWorkers(3, state, churnMapJob);
    // Racy atomics can tie the list into a loop, which only a worker can be stopped in.
    const iterations = inWorkers(1, state, ({ map, finished }) => {
      let unsound = 0;
      while (finished.load() < 30_000) {
        const keys = [...map.keys()];
        const stable = keys.filter((key) => parseInt(key) < 50);
        if (new Set(keys).size !== keys.length || stable.length !== 50) unsound++;
      }
      return unsound;
    });
    expect(await Promise.all([workers, iterations])).toEqual([[0, 0, 0], [0]]);
    expect([auditHeap(handle).leaked, map.get("total")]).toEqual([0, 30_000]);
    expectSoundEntries(map);
  },
  CORRUPTION,
);

test("writers terminated at random moments stop nobody and corrupt nothing", async () => {
  const { map, handle } = withStableKeys();
  const [random, finished] = [seededRandom(5), new AtomicInt()];
  const rounds = isExhaustive ? 40 : 10;
  for (let seed = 0; seed < rounds; seed++) {
    const started = new CountDownLatch(3);
    // More keys in each round, so that threads also die while the table grows.
    const state = { map, turns: 1e7, keyCount: 10 + seed ** 2 * 10, finished, started };
    const writers = startWorkers(3, state, churnMapJob, { seed });
    expect(await started.waitAsync({ timeout: 60_000 })).toBe(true);
    for (const writer of writers) {
      await sleep(random.below(4));
      await writer.terminate();
    }
    auditHeap(handle);
    expectSoundEntries(map);
  }
  const kills = rounds * 3;
  const unreported = map.get("total") - finished.load();
  expect([unreported >= 0, unreported <= kills]).toEqual([true, true]);
  expect(await inWorkers(2, { map, turns: 2000, keyCount: 50, finished }, churnMapJob)).toEqual([
    0, 0,
  ]);
  expect(map.get("total") - finished.load()).toBe(unreported);
  const { leaked, maps } = auditHeap(handle);
  // A dead writer leaks an entry, a key of 2 chunks and a value of 6, or else a segment of the table.
  expect(leaked).toBeLessThanOrEqual(kills * 9 + maps[0].buckets / 4);
  expect(Math.abs(map.size - maps[0].entries)).toBeLessThanOrEqual(kills);
});
