import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { everyBackend } from "../support/targets.js";

describe.each(everyBackend)("%s backend", (_, lib) => {
  const {
    AtomicArray,
    AtomicBoolean,
    AtomicDouble,
    AtomicInt,
    AtomicIntArray,
    AtomicLong,
    AtomicLongArray,
    AtomicReference,
  } = lib;
  const newBuffer = (bytes) => new (lib.backend.shared ? SharedArrayBuffer : ArrayBuffer)(bytes);

  test("scalars have defaults", () => {
    expect(
      [AtomicInt, AtomicLong, AtomicBoolean, AtomicDouble].map((Type) => new Type().load()),
    ).toEqual([0, 0n, false, 0]);
  });

  test("-0 is the int 0, and longs take safe integers", () => {
    const int = new AtomicInt(-0);
    expect([int.load(), int.updateAndFetch(() => -0), int.compareAndSet(-0, 1)]).toEqual([
      0,
      0,
      true,
    ]);
    const long = new AtomicLong(Number.MAX_SAFE_INTEGER);
    expect([
      long.addAndFetch(2),
      long.updateAndFetch(() => 7),
      long.compareAndSet(7, -0),
      long.load(),
    ]).toEqual([2n ** 53n + 1n, 7n, true, 0n]);
  });

  test("arrays come from a size, an init or any iterable, which is copied", () => {
    const source = [1, 2, 3];
    const copies = [new AtomicIntArray(source), new AtomicArray(source)];
    source[0] = 9;
    for (const copy of copies) expect([copy.size, ...copy]).toEqual([3, 1, 2, 3]);
    expect(new AtomicIntArray(2).toArray()).toEqual([0, 0]);
    expect(new AtomicIntArray(0).toArray()).toEqual([]);
    expect(new AtomicIntArray(new Uint8Array([4, 5])).toArray()).toEqual([4, 5]);
    expect(new AtomicLongArray(3, (index) => index * 2).toArray()).toEqual([0n, 2n, 4n]);
    expect(new AtomicLongArray(new Set([1n, 2])).toArray()).toEqual([1n, 2n]);
    expect(new AtomicArray(2, (index) => `#${index}`).toArray()).toEqual(["#0", "#1"]);
    expect(new AtomicArray(copies[0]).toArray()).toEqual([1, 2, 3]);
    expect(lib.atomicArrayOfNulls(2).toArray()).toEqual([null, null]);
  });

  test("iteration reads each element when it gets there", () => {
    const array = new AtomicIntArray(2);
    const iterator = array[Symbol.iterator]();
    iterator.next();
    array.storeAt(1, 5);
    expect(iterator.next().value).toBe(5);
  });

  test("AtomicArray adds to numbers and bigints", () => {
    const array = new AtomicArray([0.5, 2n ** 64n, "a"]);
    expect([array.fetchAndAddAt(0, 1), array.addAndFetchAt(1, 1n)]).toEqual([0.5, 2n ** 64n + 1n]);
    for (const [index, delta] of [
      [0, 1n],
      [1, 1],
      [2, "b"],
      [0, "1"],
    ])
      expect(() => array.fetchAndAddAt(index, delta)).toThrow(TypeError);
    expect(array.toArray()).toEqual([1.5, 2n ** 64n + 1n, "a"]);
  });

  test("an update runs again when the value changed under it", () => {
    const atomic = new AtomicInt(1);
    const seen = [];
    atomic.update((value) => {
      if (seen.push(value) === 1) atomic.store(10);
      return value + 1;
    });
    expect([seen, atomic.load()]).toEqual([[1, 10], 11]);
  });

  test("views work on the user's memory and nothing beside it", () => {
    const buffer = newBuffer(40);
    AtomicInt.view(buffer, 4).store(7);
    AtomicLong.view(buffer, 8).store(-1n);
    AtomicIntArray.view(buffer, 16, 2).storeAt(1, 9);
    new BigInt64Array(buffer)[4] = 5n;
    expect([...new Int32Array(buffer, 0, 8)]).toEqual([0, 7, -1, -1, 0, 9, 0, 0]);
    expect(AtomicLongArray.view(buffer, 24, 2).toArray()).toEqual([0n, 5n]);
    AtomicInt.view(buffer, 0).notify();
    expect(new Int32Array(buffer)[1]).toBe(7);
  });

  test.each([
    [() => new AtomicInt(42), "42", "42", "AtomicInt(42)"],
    [
      () => new AtomicLong(2n ** 62n),
      "4611686018427387904",
      '"4611686018427387904"',
      "AtomicLong(4611686018427387904n)",
    ],
    [() => new AtomicBoolean(true), "true", "true", "AtomicBoolean(true)"],
    [() => new AtomicDouble(1.5), "1.5", "1.5", "AtomicDouble(1.5)"],
    [
      () => new AtomicReference({ a: 1 }),
      "[object Object]",
      '{"a":1}',
      "AtomicReference({ a: 1 })",
    ],
    [() => new AtomicIntArray([1, 2, 3]), "[1, 2, 3]", "[1,2,3]", "AtomicIntArray([ 1, 2, 3 ])"],
    [() => new AtomicLongArray([1]), "[1]", '["1"]', "AtomicLongArray([ 1n ])"],
    [() => new AtomicArray(["a", null]), "[a, null]", '["a",null]', "AtomicArray([ 'a', null ])"],
    [() => new lib.LongAdder(), "0", '"0"', "LongAdder(0n)"],
    [() => new lib.CountDownLatch(2), "2", "2", "CountDownLatch(2)"],
    [() => new lib.Mutex(), "unlocked", '"unlocked"', "Mutex('unlocked')"],
  ])("prints %#", (create, text, json, logged) => {
    const atomic = create();
    expect([String(atomic), JSON.stringify(atomic), inspect(atomic)]).toEqual([text, json, logged]);
    expect("value" in atomic || 0 in atomic).toBe(false);
  });

  test("a reference prints a Date as JSON does, and survives holding itself", () => {
    expect(JSON.stringify(new AtomicReference(new Date(0)))).toBe('"1970-01-01T00:00:00.000Z"');
    const reference = new AtomicReference(null);
    reference.store({ reference });
    expect(inspect(reference)).toMatch(/^AtomicReference\(/);
  });
});
