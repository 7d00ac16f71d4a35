import { AtomicMap, AtomicReference, attach, share, shareable } from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { requireCommonJs } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThread } from "../support/other-thread.js";

function inTwoThreads(entries) {
  const here = new AtomicMap(entries);
  const handle = share(here, { maxHeapBytes: 2 ** 27 });
  return { here, there: otherThread()(handle), handle };
}

describe("identity", () => {
  test("a thread gets the copy that it loaded, until the next write", () => {
    const stored = { n: 1 };
    const { here, there, handle } = inTwoThreads([["a", stored]]);
    const [mine, copy] = [here.get("a"), there.get("a")];
    // These grow the table and change the entry's neighbours.
    for (let key = 0; key < 100; key++) there.set(key, { key });
    expect([here.get("a"), attach(handle).get("a")].map((it) => it === mine)).toEqual([true, true]);
    expect([copy, there.get("a") === copy, copy === stored]).toEqual([stored, true, false]);
    here.set("a", stored);
    expect([there.compareAndSet("a", copy, 0), here.compareAndSet("a", stored, 0)]).toEqual([
      false,
      true,
    ]);
  });

  unlessQuick(() => {
    test("compareAndSet accepts an object that the cache has forgotten, for its own key and write", () => {
      const stored = { n: 1 };
      const { here, there } = inTwoThreads([["loaded", { n: 2 }]]);
      there.set("stored", stored).set("twin", { n: 2 });
      const loaded = there.get("loaded");
      const large = { text: "x".repeat(2 ** 22) };
      for (let turn = 0; turn < 200; turn++) there.set(turn % 4, large).get(turn % 4);
      expect([there.get("loaded") === loaded, there.get("stored") === stored]).toEqual([
        false,
        false,
      ]);
      expect([
        there.compareAndSet("twin", loaded, 0),
        there.compareAndSet("loaded", loaded, 3),
        there.compareAndSet("stored", stored, 4),
      ]).toEqual([false, true, true]);
      expect([here.get("loaded"), here.get("stored")]).toEqual([3, 4]);
    });
  });

  test("a copy from a deleted key does not match the key that reuses its entry", () => {
    const { here, there } = inTwoThreads([["a", { n: 1 }]]);
    const copy = there.get("a");
    here.delete("a");
    here.set("a", { n: 1 });
    expect([there.compareAndSet("a", copy, 0), there.get("a") === copy]).toEqual([false, false]);
  });

  test("two gets in a row give one object, also when the cache is full", () => {
    const { there } = inTwoThreads(Array.from({ length: 40_000 }, (_, key) => [key, { key }]));
    let different = 0;
    for (let key = 0; key < 40_000; key++) if (there.get(key) !== there.get(key)) different++;
    expect(different).toBe(0);
  });
});

test("share names the key of a value that cannot travel, and changes nothing", () => {
  const value = { run() {} };
  const map = new AtomicMap([["fine", 1]]).set("job", value);
  expect(() => share({ map })).toThrow(/value\.map\.get\("job"\)\.run: a shared map cannot hold/);
  expect(map.set("more", value).get("job")).toBe(value);
  const large = new AtomicMap(Array.from({ length: 100 }, (_, key) => [key, key]));
  const reference = new AtomicReference(0);
  expect(() => share([reference, large], { maxHeapBytes: 1024 })).toThrow(/maxHeapBytes/);
  reference.store(value);
  expect(large.set("job", value).size).toBe(101);
});

test("a shared map refuses such a value in every write", () => {
  const { here, handle } = inTwoThreads([["a", 1]]);
  const bad = { run() {} };
  for (const key of ["a", "absent"]) {
    for (const method of ["set", "exchange", "getOrInsert"])
      expect(() => here[method](key, bad)).toThrow(/value\.run: a shared map cannot hold/);
    expect(() => here.compareAndSet(key, 7, bad)).toThrow(TypeError);
    expect(() => here.update(key, () => new AtomicMap())).toThrow(TypeError);
  }
  expect([[...here], auditHeap(handle).leaked]).toEqual([[["a", 1]], 0]);
});

test("a value that this thread cannot decode can still be listed, replaced and deleted", () => {
  class Secret {}
  shareable(Secret, "maps.Secret");
  const { there } = inTwoThreads(["a", "b", "c"].map((key) => [key, new Secret()]));
  for (const read of [() => there.get("a"), () => JSON.stringify({ there })])
    expect(read).toThrow(/"maps.Secret" is not registered/);
  expect([String(there), [...there.keys()].sort(), there.has("a")]).toEqual([
    expect.stringMatching(/^\[unreadable/),
    ["a", "b", "c"],
    true,
  ]);
  expect([there.set("a", 1).get("a"), there.delete("b"), there.clear(), there.size]).toEqual([
    1,
    true,
    undefined,
    0,
  ]);
});

test("a map may be shared during an iteration or an update", () => {
  const map = new AtomicMap(["a", "b", "c"].map((key) => [key, 1]));
  const seen = [];
  for (const [key, value] of map) {
    seen.push(key, value);
    if (key === "a") otherThread()(share(map)).set("b", undefined).set("c", 3);
  }
  expect(seen).toEqual(["a", 1, "c", 3]);
  const other = new AtomicMap();
  let handle;
  other.update("n", (n = 0) => ((handle = share(other)), n + 1));
  expect(otherThread()(handle).get("n")).toBe(1);
});

unlessQuick(() => {
  test("the ESM and the CommonJS copy share and attach each other's maps", () => {
    const required = requireCommonJs("multiplatform-atomics");
    const value = { n: 1 };
    for (const map of [new AtomicMap(), new required.AtomicMap()]) {
      map.set("a", value);
      const [first, second] = [attach(required.share(map)), required.attach(share(map))];
      first.addAndFetch("n", 1);
      second.addAndFetch("n", 1);
      expect([
        map.get("n"),
        first.get("a") === map.get("a"),
        second.compareAndSet("a", value, 0),
      ]).toEqual([2, true, true]);
    }
  });
});

test("the single backend keeps any value, and cannot attach a shared map", () => {
  const map = single.attach(single.share(new single.AtomicMap([["run", Math.abs]])));
  expect(map.get("run")).toBe(Math.abs);
  expect(() => single.attach(share(new AtomicMap()))).toThrow(/single backend cannot attach/);
});

test("an iterator that has not begun before share sees the keys that are added after it", () => {
  const map = new AtomicMap([["a", 1]]);
  const keys = map.keys();
  share(map);
  map.set("b", 2);
  expect([...keys].sort()).toEqual(["a", "b"]);
});
