import { describe, expect, test } from "vitest";
import { everyBackend } from "../support/targets.js";

const NOT_NUMBERS = [
  "3",
  undefined,
  null,
  true,
  {},
  Symbol("s"),
  Promise.resolve(1),
  Object.create(null),
];
const of = (Kind, values) => values.map((value) => [value, Kind]);
const WRITES = ["store", "exchange"];
const ADDS = ["fetchAndAdd", "addAndFetch", "plusAssign", "minusAssign"];
const INTEGER_WRITES = [
  ...WRITES,
  ...ADDS,
  "fetchAndAnd",
  "fetchAndOr",
  "fetchAndXor",
  "fetchAndMax",
  "fetchAndMin",
];

const TYPES = [
  [
    "AtomicInt",
    5,
    INTEGER_WRITES,
    [
      ...of(RangeError, [1.5, NaN, Infinity, 2 ** 31, -(2 ** 31) - 1, 1.7e12]),
      ...of(TypeError, [...NOT_NUMBERS, 1n]),
    ],
  ],
  [
    "AtomicLong",
    5n,
    INTEGER_WRITES,
    [
      ...of(RangeError, [1.5, NaN, 2 ** 53, 2n ** 63n, -(2n ** 63n) - 1n]),
      ...of(TypeError, NOT_NUMBERS),
    ],
  ],
  ["AtomicBoolean", true, WRITES, of(TypeError, [0, 1, "true", null, undefined])],
  ["AtomicDouble", 0.5, [...WRITES, ...ADDS], of(TypeError, [...NOT_NUMBERS, 1n])],
];
const BAD_COUNTS = [
  ...of(RangeError, [-1, 0.5, NaN, Infinity, 2 ** 32]),
  ...of(TypeError, ["1", undefined, null, 1n]),
];

describe.each(everyBackend)("%s backend", (_, lib) => {
  test.each(TYPES)("%s refuses bad values and keeps its own", (name, good, writes, badValues) => {
    const scalar = new lib[name](good);
    const ArrayType = lib[`${name}Array`];
    const array = ArrayType && new ArrayType([good]);
    for (const [bad, Kind] of badValues) {
      const calls = [
        ...writes.map((method) => [method, bad]),
        ...["compareAndSet", "compareAndExchange"].flatMap((method) => [
          [method, good, bad],
          [method, bad, good],
        ]),
        ...["update", "fetchAndUpdate", "updateAndFetch"].map((method) => [method, () => bad]),
      ];
      for (const [method, ...args] of calls) {
        expect(() => scalar[method](...args), method).toThrow(Kind);
        if (array) expect(() => array[`${method}At`](0, ...args), method).toThrow(Kind);
      }
      if (bad !== undefined) expect(() => new lib[name](bad)).toThrow(Kind);
      if (scalar.wait) expect(() => scalar.wait(bad, { timeout: 0 })).toThrow(Kind);
      if (array)
        for (const args of [[[bad]], [1, () => bad]])
          expect(() => new ArrayType(...args)).toThrow(Kind);
    }
    expect(() => scalar.update(good)).toThrow(/Expected a function/);
    expect(scalar.load()).toBe(good);
    if (array) expect(array.loadAt(0)).toBe(good);
  });

  test("messages name the value and the remedy", () => {
    expect(() => new lib.AtomicInt(1.7e12)).toThrow(/AtomicLong.*got 1700000000000/);
    expect(() => new lib.AtomicInt("3")).toThrow(/32-bit integer, got "3"/);
    expect(() => new lib.AtomicLong(2n ** 63n)).toThrow(/asIntN.*9223372036854775808n/);
    expect(() => new lib.AtomicBoolean(0)).toThrow(/Boolean\(\).*got 0/);
    expect(() => new lib.AtomicInt().update(async (value) => value)).toThrow(/got \[Promise\]/);
    expect(() => new lib.AtomicIntArray(3).loadAt(3)).toThrow(/>= 0 and < 3, got 3/);
  });

  test.each(["AtomicIntArray", "AtomicLongArray", "AtomicArray"])(
    "%s refuses bad indices and sizes",
    (name) => {
      const array = new lib[name]([1, 2]);
      const methods = [];
      for (let owner = array; owner; owner = Object.getPrototypeOf(owner))
        methods.push(...Object.getOwnPropertyNames(owner).filter((key) => key.endsWith("At")));
      expect(methods.length).toBeGreaterThan(10);
      for (const method of methods) {
        const operand = /update/i.test(method) ? () => 1 : 1;
        for (const [index, Kind] of [...BAD_COUNTS, [2, RangeError]])
          expect(() => array[method](index, operand, 1), method).toThrow(Kind);
      }
      expect(String(array)).toBe("[1, 2]");
      for (const [size, Kind] of [...BAD_COUNTS, [2 ** 28 + 1, RangeError], [{}, TypeError]])
        expect(() => new lib[name](size, () => 1)).toThrow(Kind);
      expect(() => new lib[name](1, 0)).toThrow(TypeError);
      expect(() => new lib[name]([1], () => 1)).toThrow(TypeError);
    },
  );

  test("an AtomicArray needs elements", () => {
    expect(() => new lib.AtomicArray(3)).toThrow(/atomicArrayOfNulls/);
    for (const [size, Kind] of [...BAD_COUNTS, [[1], TypeError], [2 ** 24 + 1, RangeError]])
      expect(() => lib.atomicArrayOfNulls(size)).toThrow(Kind);
  });

  test("views refuse bad buffers, offsets and sizes", () => {
    const buffer = new ArrayBuffer(16);
    for (const bad of [undefined, {}, new Int32Array(4)])
      expect(() => lib.AtomicInt.view(bad, 0)).toThrow(TypeError);
    for (const offset of [-4, 2, 16, 0.5, NaN])
      expect(() => lib.AtomicInt.view(buffer, offset)).toThrow(RangeError);
    expect(() => lib.AtomicInt.view(buffer, "0")).toThrow(TypeError);
    expect(() => lib.AtomicLong.view(buffer, 4)).toThrow(/aligned to 8/);
    expect(() => lib.AtomicLongArray.view(buffer, 8, 2)).toThrow(RangeError);
    for (const [size, Kind] of BAD_COUNTS)
      expect(() => lib.AtomicIntArray.view(buffer, 0, size)).toThrow(Kind);
  });

  test("waiting refuses bad options and counts", async () => {
    const [int, latch, mutex] = [new lib.AtomicInt(), new lib.CountDownLatch(1), new lib.Mutex()];
    for (const [options, Kind] of [
      [100, TypeError],
      [null, TypeError],
      [{ timeout: "1" }, TypeError],
      [{ timeout: -1 }, RangeError],
      [{ timeout: NaN }, RangeError],
    ]) {
      for (const call of [
        () => int.wait(0, options),
        () => latch.wait(options),
        () => mutex.lock(options),
      ])
        expect(call).toThrow(Kind);
      for (const call of [
        int.waitAsync(0, options),
        latch.waitAsync(options),
        mutex.lockAsync(options),
      ].map((pending) => pending.catch((error) => error)))
        expect(await call).toBeInstanceOf(Kind);
    }
    await expect(int.waitAsync(0, { signal: new AbortController() })).rejects.toThrow(
      /AbortSignal/,
    );
    for (const count of [-1, 0.5, NaN]) expect(() => int.notify(count)).toThrow(RangeError);
    for (const [count, Kind] of BAD_COUNTS)
      expect(() => new lib.CountDownLatch(count)).toThrow(Kind);
    expect(mutex.tryLock()).toBe(true);
  });
});
