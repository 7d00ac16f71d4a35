import { inspect } from "node:util";
import * as kotlin from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { expect, test } from "vitest";
import { requireCommonJs } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";

const {
  AtomicIntegerFieldUpdater,
  AtomicLongFieldUpdater,
  AtomicReferenceFieldUpdater,
  defineRecord,
  intField,
  longField,
  referenceField,
} = java;
const cross = (value) => java.attach(structuredClone(java.share(value)));
const accountFields = () => ({
  visits: intField(),
  errors: intField(9),
  balance: longField(),
  owner: referenceField(),
});

test.each([
  ["AtomicInt", "AtomicInteger", 1],
  ["AtomicLong", "AtomicLong", 1],
  ["AtomicBoolean", "AtomicBoolean", true],
  ["AtomicReference", "AtomicReference", "a"],
  ["AtomicIntArray", "AtomicIntegerArray", [1]],
  ["AtomicLongArray", "AtomicLongArray", [1]],
  ["AtomicArray", "AtomicReferenceArray", ["a"]],
  ["LongAdder", "LongAdder", undefined],
  ["DoubleAdder", "DoubleAdder", undefined],
  ["LongAccumulator", "LongAccumulator", "sum"],
  ["DoubleAccumulator", "DoubleAccumulator", "sum"],
  ["CountDownLatch", "CountDownLatch", 1],
])(
  "%s and %s are two faces of one cell, and each arrives as itself",
  (kotlinName, javaName, argument) => {
    const atomic = new kotlin[kotlinName](argument);
    const face = java.asJavaAtomic(atomic);
    expect(java.asKotlinAtomic(face)).toBe(atomic);
    const twins = cross({ atomic, face });
    expect([twins.atomic.constructor, twins.face.constructor]).toEqual([
      kotlin[kotlinName],
      java[javaName],
    ]);
    expect(java.asKotlinAtomic(twins.face)).toBe(twins.atomic);
    expect(JSON.stringify(face)).toBe(JSON.stringify(atomic));
    expect(() => structuredClone(face)).toThrow(/share\(\)/);
  },
);

test("the wrong face or entry is refused", () => {
  expect(() => java.asJavaAtomic(new kotlin.Mutex())).toThrow(/got \[Mutex\]/);
  expect(() => java.asKotlinAtomic(new kotlin.AtomicInt())).toThrow(TypeError);
  expect(() => kotlin.attach(kotlin.share({ hits: new java.AtomicInteger() }))).toThrow(
    /value\.hits.*\/java/,
  );
});

test("bad arguments are refused as in the main entry", () => {
  const int = new java.AtomicInteger(1);
  const stamped = new java.AtomicStampedReference("a", 1);
  expect(() => new java.DoubleAdder(5)).toThrow(/no argument/);
  expect(() => int.set(1.5)).toThrow(RangeError);
  expect(() => int.getAndAccumulate("2", Math.max)).toThrow(TypeError);
  expect(() => int.accumulateAndGet(2)).toThrow(/function/);
  expect(() => stamped.set("b", 0.5)).toThrow(RangeError);
  expect(() => stamped.get()).toThrow(TypeError);
  expect(() => stamped.get(new Int32Array(0))).toThrow(RangeError);
  expect(() => new java.AtomicMarkableReference("a", 1)).toThrow(TypeError);
  expect(() => new java.CountDownLatch(1).await(5)).toThrow(/TimeUnit/);
  expect([inspect(int), String(stamped)]).toEqual(["java.AtomicInteger(1)", "[a, 1]"]);
});

test("a latch waits in Java's units, and names its own async form", async () => {
  const latch = new java.CountDownLatch(1);
  expect([
    latch.await(2, java.TimeUnit.MILLISECONDS),
    await latch.awaitAsync(2000n, java.TimeUnit.MICROSECONDS),
  ]).toEqual([false, false]);
  const waiting = [latch.awaitAsync(), latch.awaitAsync(1, java.TimeUnit.DAYS)];
  latch.countDown();
  expect([await Promise.all(waiting), String(latch)]).toEqual([
    [true, true],
    "CountDownLatch[Count = 0]",
  ]);
  const { backend } = await import("multiplatform-atomics/single");
  expect(() => java.withBackend(backend, () => new java.CountDownLatch(1)).await()).toThrow(
    /use awaitAsync/,
  );
});

unlessQuick(() => {
  test("records keep their fields apart, across pages and threads", () => {
    const Account = defineRecord(accountFields());
    const records = Array.from({ length: 300 }, (_, index) =>
      Account.create({ visits: index, balance: -index, owner: `#${index}` }),
    );
    // The receiving side declares the shape for itself, in any order.
    const Twin = defineRecord(Object.fromEntries(Object.entries(accountFields()).reverse()));
    const errors = AtomicIntegerFieldUpdater.newUpdater(Twin, "errors");
    for (const record of cross(records)) errors.incrementAndGet(record);
    expect(records.map((record) => record.toJSON())).toEqual(
      records.map((_, index) => ({
        visits: index,
        errors: 10,
        balance: String(-index || 0),
        owner: `#${index}`,
      })),
    );
    expect(String(records[1])).toBe("{errors=10, visits=1, balance=-1, owner=#1}");
    const cjs = requireCommonJs("multiplatform-atomics/java");
    expect(errors.get(cjs.attach(java.share(records[0])))).toBe(10);
  });
});

test("sharing a record leaves its neighbours free to hold anything", () => {
  const Account = defineRecord(accountFields());
  const owner = AtomicReferenceFieldUpdater.newUpdater(Account, "owner");
  const [shared, local] = [Account.create(), Account.create({ owner: Math.max })];
  java.share(shared);
  expect([owner.getAndSet(local, shared), owner.get(local)]).toEqual([Math.max, shared]);
});

test("a wrong field, kind, value or record is refused", () => {
  const Account = defineRecord(accountFields());
  const visits = AtomicIntegerFieldUpdater.newUpdater(Account, "visits");
  expect(() => AtomicIntegerFieldUpdater.newUpdater(Account, "vists")).toThrow(
    /int fields \(errors, visits\), got "vists"/,
  );
  expect(() => AtomicLongFieldUpdater.newUpdater(Account, "visits")).toThrow(
    /long fields \(balance\)/,
  );
  expect(() => AtomicReferenceFieldUpdater.newUpdater(class {}, "owner")).toThrow(/defineRecord/);
  expect(() => defineRecord({ visits: 0 })).toThrow(/intField.*"visits"/);
  expect(() => Account.create({ vists: 1 })).toThrow(/got "vists"/);
  expect(() => Account.create({ visits: 0.5 })).toThrow(RangeError);
  for (const record of [null, { visits: 0 }, defineRecord({ visits: intField() }).create()])
    expect(() => visits.get(record)).toThrow(/a record of the shape/);
});

test("arrays are iterable", () => {
  for (const [Type, values] of [
    [java.AtomicIntegerArray, [1, 2]],
    [java.AtomicLongArray, [1n, 2n]],
    [java.AtomicReferenceArray, ["a", null]],
  ])
    expect([Array.from(new Type(values)), [...new Type(new Type(values))]]).toEqual([
      values,
      values,
    ]);
});

test("a latch takes the bigint that getCount returns", () => {
  expect(new java.CountDownLatch(new java.CountDownLatch(3).getCount()).getCount()).toBe(3n);
  for (const count of [-1n, 2n ** 31n])
    expect(() => new java.CountDownLatch(count)).toThrow(RangeError);
});
