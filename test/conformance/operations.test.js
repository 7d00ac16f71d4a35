// Seeded sequences of every operation, on every type and backend, against a plain model.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { everyBackend } from "../support/targets.js";

const ints = fc.oneof(
  fc.constantFrom(0, 1, -1, 2 ** 31 - 1, -(2 ** 31), 2 ** 30, -(2 ** 30) - 1),
  fc.integer(),
);
const longs = fc.oneof(
  fc.constantFrom(
    0n,
    1n,
    -1n,
    2n ** 63n - 1n,
    -(2n ** 63n),
    2n ** 53n + 1n,
    2n ** 32n,
    -(2n ** 31n),
  ),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
);
const doubles = fc.oneof(fc.constantFrom(0, -0, NaN, Infinity, -Infinity, 0.1), fc.double());
const references = fc.oneof(
  ints,
  doubles,
  fc.constantFrom(null, undefined, true, "", "IDLE", 2n ** 70n, {}, { n: 1 }, [1]),
);

// Each operation as `(current, a, b) => [next, result]`.
const COMMON = {
  load: (now) => [now, now],
  store: (_, a) => [a, undefined],
  exchange: (now, a) => [a, now],
  compareAndSet: (now, a, b) => (Object.is(now, a) ? [b, true] : [now, false]),
  compareAndExchange: (now, a, b) => [Object.is(now, a) ? b : now, now],
  update: (_, a) => [a, undefined],
  fetchAndUpdate: (now, a) => [a, now],
  updateAndFetch: (_, a) => [a, a],
};
const twice = (value) => [value, value];
const FLOATING = {
  ...COMMON,
  fetchAndAdd: (now, a) => [now + a, now],
  addAndFetch: (now, a) => twice(now + a),
  plusAssign: (now, a) => [now + a, undefined],
  minusAssign: (now, a) => [now - a, undefined],
};

function integerModel(bits, convert) {
  const sum = (a, b) => convert(BigInt.asIntN(bits, BigInt(a) + BigInt(b)));
  return {
    ...COMMON,
    fetchAndAdd: (now, a) => [sum(now, a), now],
    addAndFetch: (now, a) => twice(sum(now, a)),
    fetchAndIncrement: (now) => [sum(now, 1), now],
    incrementAndFetch: (now) => twice(sum(now, 1)),
    fetchAndDecrement: (now) => [sum(now, -1), now],
    decrementAndFetch: (now) => twice(sum(now, -1)),
    plusAssign: (now, a) => [sum(now, a), undefined],
    minusAssign: (now, a) => [sum(now, -a), undefined],
    fetchAndAnd: (now, a) => [now & a, now],
    fetchAndOr: (now, a) => [now | a, now],
    fetchAndXor: (now, a) => [now ^ a, now],
    fetchAndMax: (now, a) => [a > now ? a : now, now],
    fetchAndMin: (now, a) => [a < now ? a : now, now],
  };
}

const TYPES = [
  ["AtomicInt", "AtomicIntArray", ints, integerModel(32, Number)],
  ["AtomicLong", "AtomicLongArray", longs, integerModel(64, BigInt)],
  ["AtomicReference", "AtomicArray", references, COMMON],
  ["AtomicBoolean", undefined, fc.boolean(), COMMON],
  ["AtomicDouble", undefined, doubles, FLOATING],
];

/** Shared objects are read as copies, so each in `references` differs from the others. */
const expectSame = (found, wanted) => expect(found).toEqual(wanted);

/** `open(values)` returns `call(method, index, args, position)` on a subject that holds `values`. */
function checkAgainstModel(values, model, size, open) {
  const step = fc.tuple(
    fc.constantFrom(...Object.keys(model)),
    fc.nat(size - 1),
    values,
    values,
    fc.boolean(),
  );
  const initial = fc.array(values, { minLength: size, maxLength: size });
  const property = fc.property(
    initial,
    fc.array(step, { maxLength: 60, size: "max" }),
    (start, steps) => {
      const state = [...start];
      const call = open(start);
      steps.forEach(([method, index, random, b, useCurrent], position) => {
        const a = useCurrent ? state[index] : random;
        const [next, result] = model[method](state[index], a, b);
        const transform = (current) => (expectSame(current, state[index]), a);
        const args = /update/i.test(method)
          ? [transform]
          : [a, b].slice(0, model[method].length - 1);
        expectSame(call(method, index, args, position), result);
        state[index] = next;
      });
      state.forEach((value, index) => expectSame(call("load", index, [], 0), value));
    },
  );
  fc.assert(property, { seed: 2026, numRuns: 60 });
}

describe.each(everyBackend)("%s backend", (_, lib) => {
  describe.each(TYPES)("%s", (scalar, array, values, model) => {
    test("follows the model", () =>
      checkAgainstModel(values, model, 1, ([value]) => {
        const atomic = new lib[scalar](value);
        return (method, _, args) => atomic[method](...args);
      }));

    test("follows the model through an attached twin", () =>
      checkAgainstModel(values, model, 1, ([value]) => {
        const atomic = new lib[scalar](value);
        const twins = [atomic, lib.attach(lib.share(atomic))];
        return (method, _, args, position) => twins[position % 2][method](...args);
      }));

    if (!array) return;
    test(`${array} follows the model, as does atomicAt, before and after share`, () =>
      checkAgainstModel(values, model, 3, (start) => {
        let atomics = new lib[array](start);
        const elements = start.map((_, index) => atomics.atomicAt(index));
        return (method, index, args, position) => {
          if (position === 20) atomics = lib.attach(lib.share(atomics));
          return position % 3
            ? atomics[`${method}At`](index, ...args)
            : elements[index][method](...args);
        };
      }));
  });
});
