import assert from "node:assert";
import { isDeepStrictEqual } from "node:util";
import { expect as chai } from "chai5";
import fastDeepEqual from "fast-deep-equal";
import lodash from "lodash";
import * as node from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { specimensOf } from "../support/specimens.js";

const added = (Type) => (value) => {
  const adder = new Type();
  adder.add(value);
  return adder;
};

describe.each(
  Object.entries({
    AtomicInt: (value) => new node.AtomicInt(value),
    AtomicLong: (value) => new node.AtomicLong(value),
    AtomicDouble: (value) => new node.AtomicDouble(value),
    AtomicReference: (value) => new node.AtomicReference(value),
    LongAdder: added(node.LongAdder),
    DoubleAdder: added(node.DoubleAdder),
    LongAccumulator: (value) => new node.LongAccumulator("max", value),
    DoubleAccumulator: (value) => new node.DoubleAccumulator("max", value),
    CountDownLatch: (value) => new node.CountDownLatch(value),
    "java.AtomicInteger": (value) => new java.AtomicInteger(value),
    "java.AtomicLong": (value) => new java.AtomicLong(value),
    "java.AtomicReference": (value) => new java.AtomicReference(value),
    "java.LongAdder": added(java.LongAdder),
    "java.DoubleAdder": added(java.DoubleAdder),
    "java.LongAccumulator": (value) => new java.LongAccumulator("max", value),
    "java.DoubleAccumulator": (value) => new java.DoubleAccumulator("max", value),
    "java.CountDownLatch": (value) => new java.CountDownLatch(value),
  }),
)("%s", (name, create) => {
  test("compares and computes by value", () => {
    const [nine, ten] = [create(9), create(10)];
    expect([nine >= ten, nine < ten, nine < 10, ten > 9n]).toEqual([false, true, true, true]);
    expect([Number(nine), +nine, ten - nine, nine * 2, Math.max(nine, 3)]).toEqual([
      9, 9, 1, 18, 9,
    ]);
    // The three that print in Java's own way stay text under `+`.
    if (!/java\.(Double|Count)/.test(name)) expect([nine + ten, nine == 9]).toEqual([19, true]);
  });
});

test.each(specimensOf(node))("$name joins a string as it prints", ({ create }) => {
  const atomic = create();
  expect(["n=" + atomic, `n=${atomic}`]).toEqual(Array(2).fill(`n=${atomic.toString()}`));
});

test("longs beyond 2^53 compare exactly and are never rounded unasked", () => {
  const [low, high] = [2n ** 60n, 2n ** 60n + 1n].map((value) => new node.AtomicLong(value));
  expect([low < high, high - low, Number(high), "n=" + high]).toEqual([
    true,
    1n,
    2 ** 60,
    "n=1152921504606846977",
  ]);
  expect(() => high * 2).toThrow(TypeError);
});

test("flags, and references to dates and symbols, use their value", () => {
  const [earlier, later] = [new Date(9), new Date(10)].map(
    (date) => new node.AtomicReference(date),
  );
  expect([earlier < later, Number(new node.AtomicBoolean(true))]).toEqual([true, 1]);
  expect("is " + new node.AtomicReference(Symbol("s"))).toBe("is Symbol(s)");
});

test("a subclass's own toString and valueOf count", () => {
  class Percent extends node.AtomicInt {
    toString() {
      return `${this.load()}%`;
    }
  }
  class Cents extends node.AtomicInt {
    valueOf() {
      return this.load() / 100;
    }
  }
  expect(["at " + new Percent(9), new Percent(9) < new Percent(10)]).toEqual(["at 9%", true]);
  expect(new Cents(150) + 1).toBe(2.5);
});

const passes = (check) => (a, b) => {
  try {
    check(a, b);
    return true;
  } catch {
    return false;
  }
};

const EQUALITIES = {
  isDeepStrictEqual,
  fastDeepEqual,
  lodash: lodash.isEqual,
  "assert.deepEqual": passes(assert.deepEqual),
  toEqual: passes((a, b) => expect(a).toEqual(b)),
  chai: passes((a, b) => chai(a).to.deep.equal(b)),
};

describe.each(Object.entries({ node, single }))("%s backend", (_, lib) => {
  // vitest compares iterables by running through them, which for a channel is to receive.
  test.each(specimensOf(lib).filter(({ name }) => name !== "Channel"))(
    "$name is deeply equal only to itself",
    ({ create, change }) => {
      const [atomic, alike, other] = [create(), create(), create()];
      change(other);
      const twin = java.attach(lib.share(atomic));
      for (const [name, equal] of Object.entries(EQUALITIES)) {
        const results = [atomic, alike, twin, other].map((it) => equal({ it: atomic }, { it }));
        expect(results, name).toEqual([true, false, false, false]);
      }
    },
  );
});
