// Java's names have no options, and refuse them wherever the main entry's do.
import * as java from "multiplatform-atomics/java";
import { expect, test } from "vitest";

const same = (value) => value;
const each = (args, ...names) => Object.fromEntries(names.map((name) => [name, args]));
const ADDER = { add: [1], ...each([], "sum", "reset", "sumThenReset") };
const ACCUMULATOR = { accumulate: [9], ...each([], "get", "reset", "getThenReset") };
const tagged = (tag, next) => ({
  getReference: [],
  get: [[]],
  set: [2, next],
  ...each([1, 2, tag, next], "compareAndSet", "weakCompareAndSet"),
});

/** A class, its constructor's arguments, and its calls, with their arguments. */
test.each([
  ...["AtomicInteger", "AtomicLong"].map((name) => [name, [1], {}]),
  ...["Integer", "Long", "Reference"].map((name) => [`Atomic${name}Array`, [1], {}]),
  ["AtomicBoolean", [true], {}],
  [
    "AtomicReference",
    [1],
    {
      ...each([], "get", "getPlain", "getOpaque", "getAcquire"),
      ...each([2], "set", "getAndSet", "lazySet", "setPlain", "setOpaque", "setRelease"),
      ...each([1, 2], "compareAndSet", "compareAndExchange", "weakCompareAndSet"),
      ...each([1, 2], "compareAndExchangeAcquire", "compareAndExchangeRelease"),
      ...each([1, 2], "weakCompareAndSetPlain", "weakCompareAndSetVolatile"),
      ...each([1, 2], "weakCompareAndSetAcquire", "weakCompareAndSetRelease"),
      ...each([same], "getAndUpdate", "updateAndGet"),
      ...each([2, Math.max], "getAndAccumulate", "accumulateAndGet"),
    },
  ],
  ["AtomicStampedReference", [1, 0], { ...tagged(0, 1), getStamp: [], attemptStamp: [1, 1] }],
  [
    "AtomicMarkableReference",
    [1, false],
    { ...tagged(false, true), isMarked: [], attemptMark: [1, true] },
  ],
  ["LongAdder", [], { ...ADDER, ...each([], "increment", "decrement") }],
  ["DoubleAdder", [], ADDER],
  ["LongAccumulator", ["max", 0], ACCUMULATOR],
  ["DoubleAccumulator", ["max", 0], ACCUMULATOR],
  ["CountDownLatch", [5], { countDown: [], await: [0, "SECONDS"] }],
])("%s refuses options and counts", (name, given, calls) => {
  const subject = new java[name](...given);
  const before = String(subject);
  for (const extra of [{ ttl: 1000 }, 3, new AbortController().signal]) {
    expect(() => new java[name](...given, extra)).toThrow(/takes no|no argument/);
    for (const [method, args] of Object.entries(calls))
      expect(() => subject[method](...args, extra), method).toThrow(/this call takes no/);
  }
  expect(String(subject)).toBe(before);
});

test("awaitAsync refuses a signal, which could not end it", async () => {
  const { signal } = new AbortController();
  await expect(new java.CountDownLatch(1).awaitAsync(1, "SECONDS", { signal })).rejects.toThrow(
    'Unknown option "signal"',
  );
});

test("a method still works as a callback", () => {
  const [total, last] = [new java.LongAdder(), new java.AtomicReference()];
  [5, 6].forEach(total.add, total);
  [5, 6].forEach(total.increment, total);
  ["a", "b"].forEach(last.set, last);
  expect([total.sum(), last.get()]).toEqual([13n, "b"]);
});
