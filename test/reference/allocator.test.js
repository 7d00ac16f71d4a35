// What the heap looks like after a long run. The time for a value follows from the number of its runs.
import { AtomicMap, atomicArrayOfNulls, Channel, share } from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";

const HEAP_BYTES = 2 ** 23;
const SOURCE = Buffer.alloc(100_000, "x").toString();
const textOf = (random, least, most) =>
  SOURCE.slice(0, least * (most / least) ** (random.below(1e6) / 1e6));

function churn(array, turns, sizeAt) {
  const random = seededRandom(4);
  for (let turn = 0; turn < turns; turn++)
    array.storeAt(random.below(array.size), SOURCE.slice(0, sizeAt(turn, random)));
}

describe.each([0.1, 0.4, 0.75])("a heap that is filled to %d", (fill) => {
  test("has runs as long after many writes of mixed sizes as after a few", () => {
    const random = seededRandom(1);
    // Such a text takes 4,700 bytes on average.
    const array = atomicArrayOfNulls(Math.floor((fill * HEAP_BYTES) / 4700));
    const handle = share(array, { maxHeapBytes: HEAP_BYTES });
    const threads = [array, otherThreadsPackage().attach(structuredClone(handle))];
    const runsOfAValueAfter = (writes) => {
      for (let turn = 0; turn < writes; turn++)
        random.pick(threads).storeAt(random.below(array.size), textOf(random, 50, 28_000));
      const { liveRuns, leaked } = auditHeap(handle);
      expect(leaked).toBe(0);
      return liveRuns / array.size;
    };
    const early = runsOfAValueAfter(30_000);
    expect(runsOfAValueAfter(60_000)).toBeLessThan(Math.min(early * 1.25, 4));
  });
});

test("what a channel has carried is one run again when it is empty", () => {
  const random = seededRandom(2);
  const channel = new Channel(500);
  const handle = share(channel);
  for (let turn = 0; turn < 20_000; turn++) {
    if (channel.size === 500 || random.below(3) === 0) channel.tryReceive();
    else channel.send(textOf(random, 50, 5000));
  }
  while (channel.tryReceive());
  const { top, leaked } = auditHeap(handle);
  channel.send("x".repeat(top * 60 - 4));
  const after = auditHeap(handle);
  // A run ends with its page of 256 chunks.
  expect([leaked, after.liveRuns <= top / 256 + 3]).toEqual([0, true]);
});

test.each([
  ["all", () => true],
  ["half", (random) => random.below(2) === 0],
])(
  "large values stay out of the gaps once %s of a map's small ones are deleted",
  (_, isDeleted) => {
    const random = seededRandom(3);
    const map = new AtomicMap();
    const handle = share(map);
    for (let id = 0; id < 20_000; id++) map.set(id, { id });
    for (let id = 0; id < 20_000; id++) if (isDeleted(random)) map.delete(id);
    const before = auditHeap(handle);
    for (let turn = 0; turn < 2000; turn++) map.set(`page ${turn % 20}`, SOURCE.slice(0, 30_000));
    const { liveRuns, top } = auditHeap(handle);
    // Each has 500 chunks, and would have about as many runs in the gaps.
    expect((liveRuns - before.liveRuns) / 20).toBeLessThan(12);
    expect(top).toBeLessThan(before.top * 1.7);
  },
);

test.each([0, 500, 1500, 3000])(
  "values of %i bytes that stay are not spread out by larger ones that pass through",
  (length) => {
    const map = new AtomicMap();
    const handle = share(map);
    const kept = length === 0 ? true : SOURCE.slice(0, length);
    for (let id = 0; id < 10_000; id++) map.set("latest", SOURCE.slice(0, 4096)).set(id, kept);
    const { top, live } = auditHeap(handle);
    expect(top / live).toBeLessThan(1.7);
  },
);

test("values of random sizes take at most half as much again as they need", () => {
  const array = atomicArrayOfNulls(2000);
  const handle = share(array);
  churn(array, 200_000, (_, random) => random.below(3000));
  const { top, live, liveRuns, leaked } = auditHeap(handle);
  expect([liveRuns < 2000 * 3, top < live * 1.5, leaked]).toEqual([true, true, 0]);
});

test("so do values whose sizes drift", () => {
  const array = atomicArrayOfNulls(2000);
  const handle = share(array);
  churn(array, 100_000, (turn) => turn >> 3);
  const { top, live, leaked } = auditHeap(handle);
  expect([top < live * 1.5, leaked]).toEqual([true, 0]);
});

test("a heap gives all its crumbs to one value before it is full", () => {
  const array = atomicArrayOfNulls(20_000);
  const handle = share(array, { maxHeapBytes: HEAP_BYTES });
  churn(array, 100_000, (_, random) => random.below(500));
  for (let index = 1; index < array.size; index += 2) array.storeAt(index, null);
  // The header and the bitmaps take 511 chunks, and one in 1,024 stays free.
  const most = (2 ** 17 - 511 - 127 - auditHeap(handle).live) * 60 - 4;
  expect(() => array.storeAt(1, "w".repeat(most + 1))).toThrow(/maxHeapBytes/);
  array.storeAt(1, "w".repeat(most));
  const copy = otherThreadsPackage().attach(structuredClone(handle)).loadAt(1);
  expect([copy === "w".repeat(most), auditHeap(handle).leaked]).toEqual([true, 0]);
});

test("a write to a heap that is nearly full takes few steps on average", () => {
  let steps = 0;
  const counting = Object.create(Atomics);
  counting.load = (words, index) => (steps++, Atomics.load(words, index));
  const lib = otherThreadsPackage({ globals: { Atomics: counting } });
  const array = lib.atomicArrayOfNulls(2 ** 17);
  lib.share(array, { maxHeapBytes: HEAP_BYTES });
  let count = 0;
  expect(() => {
    for (; ; count++) array.storeAt(count, "x");
  }).toThrow(/maxHeapBytes/);
  const random = seededRandom(5);
  steps = 0;
  for (let turn = 0; turn < 5000; turn++) {
    const index = random.below(count);
    array.storeAt(index, null);
    array.storeAt(index, "y");
  }
  // The whole bitmap has 4,080 words.
  expect(steps / 5000).toBeLessThan(60);
});
