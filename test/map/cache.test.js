// The readings that a thread keeps of its shared maps.
import { describe, expect, test } from "vitest";
import { otherThreadsPackage } from "../support/other-thread.js";

/** A thread of its own, with counts of its searches and of what its maps' tables are asked to do. */
function newThread() {
  const internals = ["clock", "split-ordered-list"].map((name) => `shared-memory/map/${name}.ts`);
  const lib = otherThreadsPackage({ internals });
  const seen = { searches: 0, tables: new Set() };
  const { find } = lib.SplitOrderedList.prototype;
  lib.SplitOrderedList.prototype.find = function (key) {
    seen.searches++;
    return find.call(this, key);
  };
  const { put } = lib.Clock.prototype;
  lib.Clock.prototype.put = function (table, ...rest) {
    seen.tables.add(table);
    put.call(this, table, ...rest);
  };
  function mapOf(size, valueOf = (id) => ({ id }), keyOf = (id) => id) {
    const map = new lib.AtomicMap(
      Array.from({ length: size }, (_, id) => [keyOf(id), valueOf(id)]),
    );
    lib.share(map);
    return map;
  }
  const cachedCount = () => [...seen.tables].reduce((sum, table) => sum + table.size, 0);
  return { mapOf, seen, cachedCount };
}

function readAll(map) {
  for (const value of map.values()) expect(value).toBeDefined();
}

test("all the maps of a thread have one bound", () => {
  const { mapOf, cachedCount } = newThread();
  const maps = Array.from({ length: 16 }, () => mapOf(3000));
  maps.forEach(readAll);
  expect(cachedCount()).toBeGreaterThan(15_000);
  expect(cachedCount()).toBeLessThan(22_000);
});

describe("once the cache is full", () => {
  const { mapOf, seen } = newThread();
  const rows = mapOf(30_000);
  readAll(rows);

  test("a key gives the same copy from its first read on", () => {
    const small = mapOf(1000);
    const render = () => [rows.get(7), rows.get(29_999), ...small.values(), small.get(3)];
    const first = render();
    expect(render().filter((row, at) => row !== first[at])).toEqual([]);
  });

  test("a key that is read often stays, however many others pass through", () => {
    const hot = rows.get(5);
    for (let id = 0; id < 60_000; id++) {
      rows.get(id % 30_000);
      if (id % 5000 === 0) expect(rows.get(5)).toBe(hot);
    }
  });

  test("a counter that is used often soon needs no search", () => {
    const counters = mapOf(3000, () => 0);
    for (let id = 10; id < 3000; id++) counters.get(id);
    const addToAll = () => [...Array(10).keys()].forEach((id) => counters.addAndFetch(id, 1));
    for (let turn = 0; turn < 200; turn++) addToAll();
    seen.searches = 0;
    addToAll();
    expect([seen.searches, counters.get(9)]).toEqual([0, 201]);
  });

  test("a value that is larger than the whole cache stays while small ones come and go", () => {
    const map = mapOf(1, () => ({ text: "x".repeat(9_000_000) }));
    const [small, large] = [rows.get(1), map.get(0)];
    for (let id = 0; id < 100; id++) {
      expect(map.set(1, { id }).get(1)).toEqual({ id });
      expect([map.get(0) === large, rows.get(1) === small]).toEqual([true, true]);
    }
  });
});

test("a key that is claimed and deleted again and again never leaves its table", () => {
  const { mapOf, seen } = newThread();
  const map = mapOf(1);
  map.get(0);
  const [table] = seen.tables;
  table.delete = () => expect.fail("a Map gets slow if one key is deleted from it all the time");
  for (let owner = 0; owner < 1000; owner++) {
    expect(map.compareAndSet("claim", undefined, { owner })).toBe(true);
    expect(map.get("claim")).toEqual({ owner });
    map.delete("claim");
    expect(map.get("claim")).toBeUndefined();
  }
  expect(table.size).toBe(2);
});

test.each([
  ["bigints that differ only in their high bits", (id) => BigInt(id) << 64n],
  ["very long strings of one length", (id) => `${id}`.padStart(17_000)],
  ["fractions, NaN and both zeros", (id) => [NaN, -0][id] ?? id + 0.5],
  ["integers", (id) => (id + 1) * 65_536],
])("%s do not go by the engine's own hash", (_, keyOf) => {
  const { mapOf, seen } = newThread();
  const map = mapOf(100, undefined, keyOf);
  const first = Array.from({ length: 100 }, (_, id) => map.get(keyOf(id)));
  // Two keys could have the same hash by chance, and would then take turns.
  const kept = first.filter((value, id) => value.id === id && map.get(keyOf(id)) === value);
  expect(kept.length).toBeGreaterThan(95);
  const [table] = seen.tables;
  expect([...table.keys()].every((tag) => typeof tag === "number")).toBe(true);
});
