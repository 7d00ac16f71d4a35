import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { otherThread } from "../support/other-thread.js";
import { everyBackend } from "../support/targets.js";

const sorted = (iterable) => [...iterable].sort();

const FORMS = everyBackend.flatMap(([backend, lib]) => {
  const local = (entries) => new lib.AtomicMap(entries);
  const attached = (entries) => lib.attach(lib.share(local(entries)));
  const forms = [
    [`${backend}, before share`, local],
    [`${backend}, attached`, attached],
  ];
  if (backend !== "node") return forms;
  return [...forms, ["another thread", (entries) => otherThread()(lib.share(local(entries)))]];
});

describe.each(FORMS)("%s", (_, mapOf) => {
  test("it has the members of a Map", () => {
    const map = mapOf(new Map([["a", 1]]));
    expect(map.set("b", "two").set(3, null)).toBe(map);
    expect([map.size, map.get("b"), map.get(3), map.get("c")]).toEqual([3, "two", null, undefined]);
    expect([map.has(3), map.has("3"), map.delete(3), map.delete(3)]).toEqual([
      true,
      false,
      true,
      false,
    ]);
    expect(Object.fromEntries(map)).toEqual({ a: 1, b: "two" });
    expect([...map.keys()].map((key, at) => [key, [...map.values()][at]])).toEqual([
      ...map.entries(),
    ]);
    const calls = [];
    map.forEach((value, key, self) => calls.push([key, self === map && value]));
    expect(calls).toEqual([...map]);
    map.clear();
    expect([map.size, [...map]]).toEqual([0, []]);
  });

  test("undefined means absent, in and out", () => {
    const map = mapOf([["never", undefined]]);
    expect([
      map.compareAndSet("a", undefined, null),
      map.compareAndSet("a", undefined, 2),
      map.getOrInsert("a", 3),
      map.exchange("a", undefined),
      map.compareAndSet("a", undefined, undefined),
      map.getOrInsert("a", 4),
      map.fetchAndUpdate("a", (n) => n + 1),
      map.updateAndFetch("a", () => undefined),
      map.updateAndFetch("b", (missing) => [missing]),
      map.set("b", undefined).size,
    ]).toEqual([true, false, null, null, true, 4, 4, undefined, [undefined], 0]);
  });

  test("getOrInsertComputed computes only an absent key, and the first write wins", () => {
    const map = mapOf([["a", null]]);
    expect([
      map.getOrInsertComputed("a", () => expect.fail("computed")),
      map.getOrInsertComputed("b", (key) => [key]),
      map.getOrInsertComputed("c", () => (map.set("c", "first"), "second")),
      map.getOrInsertComputed("d", () => undefined),
    ]).toEqual([null, ["b"], "first", undefined]);
    expect(() => map.getOrInsertComputed("e", () => JSON.parse("{"))).toThrow(SyntaxError);
    expect(() => map.getOrInsertComputed("e", async () => 1)).toThrow(/use an AtomicCache/);
    expect(() => map.getOrInsertComputed("a", 1)).toThrow(/a function/);
    expect(() => map.getOrInsertComputed({}, String)).toThrow(/as a key/);
    expect(Object.fromEntries(map)).toEqual({ a: null, b: ["b"], c: "first" });
  });

  test("values compare as in a reference", () => {
    const map = mapOf([["zero", 0]]).set("nan", NaN);
    const object = { n: 1 };
    map.set("object", object);
    expect([
      map.compareAndSet("zero", -0, 1),
      map.compareAndSet("nan", NaN, 1),
      map.compareAndSet("object", { n: 1 }, 1),
      map.get("object") === map.get("object"),
      map.compareAndSet("object", object, 1),
    ]).toEqual([false, true, false, true, true]);
  });

  test("adds count from zero, and do not wrap", () => {
    const map = mapOf([["edge", 2 ** 30 - 1]]);
    expect([
      map.fetchAndAdd("a", 2),
      map.addAndFetch("a", 0.5),
      map.addAndFetch("a", -2.5),
      map.has("a"),
      map.fetchAndAdd("long", 2n ** 70n),
      map.addAndFetch("long", 1n),
      map.addAndFetch("edge", 1),
      map.addAndFetch("edge", 2 ** 52),
    ]).toEqual([0, 2.5, 0, true, 0n, 2n ** 70n + 1n, 2 ** 30, 2 ** 52 + 2 ** 30]);
  });

  test("keys compare as in a Map", () => {
    const otherNaN = new Float64Array(new BigUint64Array([0x7ff8000000000123n]).buffer)[0];
    const keys = [0, -0, NaN, otherNaN, 1, "1", 1n, -1n, 0n, -(2n ** 65_535n), 0.1, -Infinity]
      .concat(["", "\0", "\0\0", "__proto__", "é", "\ud800", "\u0100", "\0\x01"])
      .concat(["ab", "\u6261", 0xabn, "k".repeat(65_536), "€".repeat(65_536)])
      .concat([35, 36, 37, 60, 61].flatMap((n) => ["k".repeat(n), `${"k".repeat(n - 1)}l`]));
    const entries = keys.map((key, index) => [key, index]);
    const filled = mapOf();
    for (const entry of entries) filled.set(...entry);
    const expected = new Map(entries);
    for (const map of [filled, mapOf(entries)]) {
      expect(keys.map((key) => map.get(key))).toEqual(keys.map((key) => expected.get(key)));
      expect([...map].sort((a, b) => a[1] - b[1])).toEqual([...expected]);
    }
  });

  test("bad input is refused with its cause, and changes nothing", () => {
    const map = mapOf([["n", 1]]).set("null", null);
    const methods = ["get", "has", "set", "delete", "exchange", "compareAndSet", "getOrInsert"];
    for (const method of [...methods, "update", "fetchAndAdd", "addAndFetch"]) {
      const args = [method === "update" ? () => 1 : 1, 1].slice(0, map[method].length - 1);
      const call = (key) => () => map[method](key, ...args);
      for (const key of [undefined, null, true, {}, Symbol("key"), new String("n")])
        expect(call(key)).toThrow(/^Expected a string, a number or a bigint as a key/);
      expect(call([])).toThrow(TypeError);
      expect(call("k".repeat(65_537))).toThrow(/at most 65536 characters/);
      expect(call(2n ** 65_535n)).toThrow(RangeError);
    }
    expect(() => map.update("n", 2)).toThrow("Expected a function");
    for (const key of ["n", "absent"])
      expect(() => map.addAndFetch(key, "1")).toThrow(
        'Expected a number, like the value it is added to, got "1"',
      );
    expect(() => map.addAndFetch("n", 1n)).toThrow(TypeError);
    expect(() => map.addAndFetch("null", 1)).toThrow(/a number or bigint value/);
    expect(() => map.update("absent", () => JSON.parse("{"))).toThrow(SyntaxError);
    expect(sorted(map)).toEqual([
      ["n", 1],
      ["null", null],
    ]);
    for (const entries of [5, "ab", { a: 1 }, ["ab"], [[{}, 1]]])
      expect(() => mapOf(entries)).toThrow(/^Expected .*(pair|key)/);
  });

  test("a transform and a getter may use the map", () => {
    const map = mapOf();
    const fibonacci = (n) =>
      map.updateAndFetch(
        `f${n}`,
        (known) => known ?? (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)),
      );
    expect([fibonacci(60), map.size]).toEqual([1_548_008_755_920, 61]);
    const value = {
      get other() {
        return map.get("f10");
      },
    };
    map.update("updated", () => value);
    map.set("set", value).getOrInsert("inserted", value);
    expect(["updated", "set", "inserted", "f10"].map((key) => map.get(key))).toEqual([
      value,
      value,
      value,
      55,
    ]);
    map.update("f10", (n) => (map.set("f10", n), n + 1));
    expect(map.get("f10")).toBe(56);
  });

  test("iteration gives each key once, and all that stay, while the loop writes", () => {
    const map = mapOf(Array.from({ length: 300 }, (_, key) => [key, key]));
    const seen = [];
    for (const [key] of map) {
      seen.push(key);
      if (typeof key !== "number") continue;
      map.delete(key);
      map.set(key, 0).set(`${key}a`, 0).set(`${key}b`, 0);
    }
    expect(new Set(seen).size).toBe(seen.length);
    expect(seen.filter((key) => typeof key === "number")).toHaveLength(300);
    let turns = 0;
    for (const value of map.values()) turns += (map.clear(), value + 1);
    expect(turns).toBe(1);
  });

  test("it prints its entries", () => {
    const map = mapOf([[1n, new Date(0)]]);
    expect([inspect(map), JSON.stringify(map), `${mapOf([["a", 1]])} ${mapOf()}`]).toEqual([
      "AtomicMap({1n => 1970-01-01T00:00:00.000Z})",
      '[["1","1970-01-01T00:00:00.000Z"]]',
      "{a => 1} {}",
    ]);
    const large = mapOf(Array.from({ length: 150 }, (_, key) => [key, "v"]));
    expect(inspect(large)).toMatch(/^AtomicMap\(\{(\d+ => 'v', ){100}\.\.\. 50 more items\}\)$/);
    expect(mapOf(JSON.parse(JSON.stringify(large))).size).toBe(150);
  });
});
