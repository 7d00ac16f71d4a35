import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { everyBackend } from "../support/targets.js";

const longs = fc.oneof(
  fc.constantFrom(2n ** 63n - 1n, -(2n ** 63n), -1n),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
);
// Sums of these are exact, so the order of additions cannot matter.
const quarters = fc.integer().map((value) => value / 4);
const wrappingSum = (a, b) => BigInt.asIntN(64, a + b);
const ADDER = ["add", "sum", "sumThenReset"];
const ACCUMULATOR = ["accumulate", "get", "getThenReset"];

describe.each(everyBackend)("%s backend", (_, lib) => {
  test.each([
    ["LongAdder", [], ADDER, longs, wrappingSum, 0n],
    ["DoubleAdder", [], ADDER, quarters, (a, b) => a + b, 0],
    ["LongAccumulator", ["sum"], ACCUMULATOR, longs, wrappingSum, 0n],
    ["LongAccumulator", ["max"], ACCUMULATOR, longs, (a, b) => (a > b ? a : b), -(2n ** 63n)],
    ["LongAccumulator", ["min", 7], ACCUMULATOR, longs, (a, b) => (a < b ? a : b), 7n],
    ["DoubleAccumulator", ["sum"], ACCUMULATOR, quarters, (a, b) => a + b, 0],
    ["DoubleAccumulator", ["max"], ACCUMULATOR, fc.double(), Math.max, -Infinity],
    ["DoubleAccumulator", ["min"], ACCUMULATOR, fc.double(), Math.min, Infinity],
  ])(
    "%s(%j) folds what all its twins wrote",
    (name, args, [write, read, drain], values, fold, identity) => {
      const property = fc.property(fc.array(values), fc.boolean(), (inputs, plainReset) => {
        const original = new lib[name](...args);
        const twins = [original, ...[1, 2].map(() => lib.attach(lib.share(original)))];
        inputs.forEach((value, position) => twins[position % 3][write](value));
        const expected = inputs.reduce((result, value) => fold(result, value), identity);
        expect(original[read]()).toBe(expected);
        if (plainReset) twins[1].reset();
        else expect(twins[1][drain]()).toBe(expected);
        expect(original[read]()).toBe(identity);
      });
      fc.assert(property, { seed: 4, numRuns: 40 });
    },
  );

  test("LongAdder counts up and down", () => {
    const adder = new lib.LongAdder();
    for (let turn = 0; turn < 1000; turn++) adder.increment();
    adder.decrement();
    adder.add(2);
    expect(adder.sum()).toBe(1001n);
  });

  test("a custom function is given again after attach", () => {
    const or = (a, b) => a | b;
    const original = new lib.LongAccumulator(or, 0);
    original.accumulate(1);
    const attached = lib.attach(lib.share(original));
    for (const method of ACCUMULATOR)
      expect(() => attached[method](method === "accumulate" ? 4 : undefined)).toThrow(
        /withOperation/,
      );
    attached.withOperation(or).accumulate(2);
    expect(original.get()).toBe(3n);
    expect(() => new lib.LongAccumulator("max").withOperation(or)).toThrow(/already/);
  });

  test("bad arguments and results change nothing", () => {
    const halves = new lib.LongAccumulator(() => 0.5, 1);
    const [longAdder, doubleAdder] = [new lib.LongAdder(), new lib.DoubleAdder()];
    expect(() => halves.accumulate(1)).toThrow(RangeError);
    expect(() => longAdder.add(0.5)).toThrow(RangeError);
    expect(() => new lib.LongAdder(5)).toThrow(/no argument/);
    expect(() => doubleAdder.add("1")).toThrow(TypeError);
    expect(() => new lib.DoubleAccumulator("toString")).toThrow(/"max", "min", "sum"/);
    expect(() => new lib.DoubleAccumulator(Math.max)).toThrow(/identity/);
    expect([halves.get(), longAdder.sum(), doubleAdder.sum()]).toEqual([1n, 0n, 0]);
  });

  test("no NaN makes AtomicDouble spin", () => {
    const oddNaN = new Float64Array(new BigInt64Array([0x7ff0000000000123n]).buffer)[0];
    const atomic = new lib.AtomicDouble(oddNaN);
    expect([
      atomic.addAndFetch(1),
      atomic.compareAndSet(Infinity - Infinity, 2),
      atomic.load(),
    ]).toEqual([NaN, true, 2]);
  });
});
