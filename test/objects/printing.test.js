import { inspect } from "node:util";
import { expect as chai } from "chai5";
import * as node from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { expect, test } from "vitest";
import { recordingBackend } from "../support/recording-backend.js";
import { specimensOf } from "../support/specimens.js";

const printAllWays = (atomic) => [
  String(atomic),
  "" + atomic,
  inspect(atomic),
  inspect(atomic, { depth: null }),
  atomic[inspect.custom](),
];

test.each(specimensOf(node))("$name prints for any caller of the hook", ({ name, create }) => {
  const atomic = create();
  for (const args of [[], [2], [2, {}], [null, null], [-1, {}, inspect]])
    expect(atomic[inspect.custom](...args)).toContain(`${name}(`);
  expect(() => chai(atomic).to.equal(0)).toThrow(`expected ${name}(`);
  expect(inspect(Object.getPrototypeOf(atomic))).toBeTypeOf("string");
});

test("whatever holds itself prints, directly or through other values", () => {
  const Shape = java.defineRecord({ next: java.referenceField() });
  const NEXT = java.AtomicReferenceFieldUpdater.newUpdater(Shape, "next");
  for (const [create, hold] of [
    [() => new node.AtomicReference(null), (a, value) => a.store(value)],
    [() => node.atomicArrayOfNulls(2), (a, value) => [0, 1].map((i) => a.storeAt(i, value))],
    [() => new java.AtomicReference(), (a, value) => a.set(value)],
    [() => new java.AtomicReferenceArray(1), (a, value) => a.set(0, value)],
    [() => new java.AtomicStampedReference(null, 0), (a, value) => a.set(value, 1)],
    [() => Shape.create(), (a, value) => NEXT.set(a, value)],
  ]) {
    for (const via of [(it) => it, (it) => [it, it], (it) => new node.AtomicReference(it)]) {
      const atomic = create();
      hold(atomic, via(atomic));
      for (const text of printAllWays(atomic)) expect(text.length).toBeLessThan(400);
      expect(inspect(atomic, { depth: null })).toContain("[Circular]");
      expect(Number(atomic)).toBeNaN();
    }
    const direct = create();
    hold(direct, direct);
    expect(() => JSON.stringify(direct)).toThrow(/circular/);
  }
});

test("a chain of 100,000 references prints its beginning", () => {
  let head = null;
  for (let link = 0; link < 100_000; link++) head = new node.AtomicReference(head);
  for (const text of printAllWays(head)) expect(text.length).toBeLessThan(3000);
  expect(String(head)).toBe("[...]");
});

test("values that cannot be printed or read are named", () => {
  const hostile = { toString: () => expect.fail("no") };
  expect(String(new node.AtomicArray([Object.create(null), hostile, Symbol("s")]))).toBe(
    "[[object Object], [object Object], Symbol(s)]",
  );
  const { proxy, revoke } = Proxy.revocable({}, {});
  const revoked = new node.AtomicReference(proxy);
  revoke();
  expect(String(revoked)).toMatch(/^\[unreadable/);

  const buffer = new ArrayBuffer(8);
  const views = [node.AtomicInt.view(buffer), node.AtomicIntArray.view(buffer, 0, 2)];
  structuredClone(buffer, { transfer: [buffer] });
  for (const view of views) {
    for (const text of printAllWays(view)) expect(text).toMatch(/detached/);
    expect(() => JSON.stringify(view)).toThrow(/detached/);
  }

  for (const Type of [java.LongAccumulator, java.DoubleAccumulator]) {
    const waiting = java.attach(java.share(new Type((a) => a, 0)));
    for (const text of printAllWays(waiting)) expect(text).toMatch(/withOperation/);
    expect(() => waiting.intValue()).toThrow(/withOperation/);
  }
});

test("inspecting an array reads only the elements that it shows", () => {
  const log = [];
  const array = node.withBackend(recordingBackend(log), () => new node.AtomicIntArray(5000));
  const readsFor = (print) => {
    log.length = 0;
    print();
    return log.length;
  };
  for (const subject of [array, java.asJavaAtomic(array)]) {
    expect([
      readsFor(() => inspect(subject)),
      readsFor(() => inspect(subject, { maxArrayLength: 3 })),
      readsFor(() => inspect(subject, { maxArrayLength: null })),
      readsFor(() => inspect([[[subject]]])),
      readsFor(() => subject[inspect.custom](2, {})),
    ]).toEqual([100, 3, 5000, 0, 100]);
  }
  for (const size of [100, 101, 102, 5000]) {
    const plain = Array.from({ length: size }, (_, index) => index);
    expect(inspect(new node.AtomicIntArray(plain))).toBe(`AtomicIntArray(${inspect(plain)})`);
  }
});

test("the largest array prints", () => {
  const array = new node.AtomicIntArray(2 ** 28);
  expect(inspect(array)).toContain(`... ${2 ** 28 - 100} more items`);
  expect(String(array).slice(-40)).toMatch(/0, \.\.\. \d+ more items\]$/);
  expect(() => array.toJSON()).toThrow(/elements at most/);
  expect(() => array.toArray()).toThrow(/iterate instead/);
  expect(String(new node.AtomicIntArray(1e6))).toHaveLength(3e6);
});
