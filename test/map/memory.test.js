// Growth, a full heap and dropped maps, with no collection forced while they work.
import { AtomicMap, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { run } from "../support/child.js";
import { sampleOf, exhaustively } from "../support/depth.js";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";

function sharedMap(maxHeapBytes) {
  const map = new AtomicMap();
  return { map, handle: share(map, { maxHeapBytes }) };
}

exhaustively(() => {
  test("a million keys take at most 100 bytes each, and no call takes many steps", () => {
    let steps = 0;
    const counting = Object.fromEntries(
      ["load", "store", "add", "compareExchange"].map((name) => {
        const operation = Atomics[name];
        return [name, (words, index, a, b) => (steps++, operation(words, index, a, b))];
      }),
    );
    const lib = otherThreadsPackage({ globals: { Atomics: counting } });
    const map = new lib.AtomicMap();
    const handle = lib.share(map);
    const early = lib.attach(handle);
    early.has("key 0");
    const top = new Int32Array(handle.entries[0].storage.heap, 0, 1);
    let [mostSteps, mostBytes] = [0, 0];
    for (let index = 1; index <= 1e6; index++) {
      steps = 0;
      map.set(`key ${index}`, index);
      mostSteps = Math.max(mostSteps, steps);
      if (index >= 100) mostBytes = Math.max(mostBytes, (top[0] * 64) / index);
    }
    steps = 0;
    // This attachment last saw the table when it had four buckets.
    expect([early.get("key 765432"), early.has("key 0"), early.size]).toEqual([
      765_432,
      false,
      1e6,
    ]);
    // A call that depended on the map's size would take tens of thousands.
    expect(Math.max(mostSteps, steps)).toBeLessThan(1500);
    expect(mostBytes).toBeLessThanOrEqual(100);
    expect(auditHeap(handle)).toMatchObject({
      leaked: 0,
      maps: [{ entries: 1e6, buckets: 2 ** 20 }],
    });
  });
});

test.each([
  ["integers", (n) => `key ${n}`, (n) => n],
  ["long keys", (n) => `${n}`.padEnd(100), (n) => n],
  ["objects", (n) => n, (n) => ({ n: n % 10, text: "x".repeat(200) })],
])("a full heap changes nothing, and deleting makes room: %s", (_, keyOf, valueOf) => {
  for (const maxHeapBytes of [1024, 1088, 1152, 2 ** 16, 2 ** 21]) {
    const { map, handle } = sharedMap(maxHeapBytes);
    let count = 0;
    expect(() => {
      for (; ; count++) map.set(keyOf(count), valueOf(count));
    }).toThrow(/shared heap has no room.*maxHeapBytes/);
    const refused = keyOf(count);
    expect(() => map.getOrInsert(refused, valueOf(count))).toThrow(RangeError);
    expect(() => map.update(refused, () => valueOf(count))).toThrow(RangeError);
    expect(() => map.set(keyOf(0), "x".repeat(1000))).toThrow(RangeError);
    expect([map.size, map.has(refused), map.get(keyOf(0))]).toEqual([count, false, valueOf(0)]);
    expect(auditHeap(handle)).toMatchObject({ leaked: 0, maps: [{ entries: count }] });
    for (let old = 0; old < count; old++) {
      map.delete(keyOf(old));
      map.set(keyOf(count + old), valueOf(old));
    }
    expect(auditHeap(handle)).toMatchObject({ leaked: 0, maps: [{ entries: count }] });
  }
});

test("the table still grows in a heap that large values have once filled", () => {
  const [blobs, counts] = [new AtomicMap(), new AtomicMap()];
  const handle = share([blobs, counts], { maxHeapBytes: 2 ** 23 });
  const fill = (map, value) => {
    for (let key = 0; ; key++) map.set(key, value);
  };
  expect(() => fill(blobs, "x".repeat(50_000))).toThrow(/its limit is 8388608/);
  blobs.clear();
  expect(() => fill(counts, 1)).toThrow(/its limit is 8388608/);
  const { leaked, maps } = auditHeap(handle);
  expect([leaked, counts.size > 120_000, counts.size / maps[1].buckets < 16]).toEqual([
    0,
    true,
    true,
  ]);
});

test("each map has a heap of its own until a thread has 1,024, and references keep to theirs", () => {
  const lib = otherThreadsPackage({ build: "browser" });
  const heapOfNew = (Type) => heapOf(lib.share(new Type()));
  const first = heapOfNew(lib.AtomicReference);
  const heapsOfMaps = (length) => new Set(Array.from({ length }, () => heapOfNew(lib.AtomicMap)));
  const few = heapsOfMaps(20);
  expect([few.size, few.has(first), heapOfNew(lib.AtomicReference) === first]).toEqual([
    20,
    false,
    true,
  ]);
  const many = heapsOfMaps(1003);
  expect([many.size, heapsOfMaps(5000).size < 600]).toEqual([1003, true]);
});

test("the heap stays flat under ever new keys that are deleted again", () => {
  const { map, handle } = sharedMap(2 ** 26);
  const keyOf = (n) => `${n}`.padEnd(n % 2 ? 10 : 50);
  const tops = [];
  for (let n = 0; n < 200_000; n++) {
    map.set(keyOf(n), { n: n % 10 }).delete(keyOf(n - 1000));
    if (n % 50_000 === 49_999) tops.push(auditHeap(handle).top);
  }
  expect([new Set(tops).size, map.size]).toEqual([1, 1000]);
});

const program = async (...args) =>
  Number((await run(process.execPath, ["test/map/programs.js", ...args])).stdout);

exhaustively(() => {
  test.each(["unread", "read", "neverYielding", "tiny"])(
    "a map for each task stays under 500 MB: %s",
    async (kind) => expect(await program("mapForEachTask", kind)).toBeLessThan(500),
  );
});

test("maps that have been collected do not count towards those 1,024", async () => {
  expect(await program("heapsOfQueuedMaps")).toBe(100);
});

test.each(sampleOf(["slicedKeys", "largeValues", "oneValueOfEachMap"]))(
  "a thread keeps under 60 MB of its own for %s",
  async (kind) => expect(await program("keptMegabytes", kind)).toBeLessThan(60),
);
