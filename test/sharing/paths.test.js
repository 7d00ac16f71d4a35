import { AtomicArray, AtomicInt, AtomicReference, attach, share } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { expect, test } from "vitest";

const bad = { retry() {} };
const Shape = java.defineRecord({
  first: java.referenceField(),
  "the owner": java.referenceField(),
});

test.each([
  [".load().retry", () => new AtomicReference(bad)],
  [".loadAt(0).retry", () => new AtomicArray([bad])],
  [".load().retry", () => new AtomicArray([0, bad]).atomicAt(1)],
  [" (element 1 of its array).retry", () => new AtomicArray([0, bad]).atomicAt(0)],
  [".get().retry", () => new java.AtomicReference(bad)],
  [".get(1).retry", () => new java.AtomicReferenceArray([0, bad])],
  [".getReference().retry", () => new java.AtomicStampedReference(bad, 0)],
  [".getReference()", () => new java.AtomicMarkableReference(bad.retry, true)],
  [".first.retry", () => Shape.create({ first: bad })],
  ['["the owner"].retry', () => Shape.create({ "the owner": bad })],
])("share names the user's path: %s", (path, create) => {
  expect(() => share({ list: [create()] })).toThrow(`Cannot share value.list[0]${path}: `);
});

test("so does a later write to a stamped reference", () => {
  const stamped = new java.AtomicStampedReference(null, 0);
  share(stamped);
  expect(() => stamped.set(bad, 1)).toThrow("Cannot share value.retry: ");
});

test("share and attach take any depth", () => {
  let value = new AtomicInt(7);
  for (let level = 0; level < 50_000; level++) value = [value];
  let twin = attach(share(value));
  while (Array.isArray(twin)) [twin] = twin;
  expect(twin.load()).toBe(7);
});

test.each([
  ["an int", (store) => store.atomicInt("x"), /DistributedInt\("x"\) .* open the same name/],
  ["an array", (store) => store.atomicArray("x", 1, 0), /open the same name/],
  ["a latch", (store) => store.countDownLatch("x", 1), /open the same name/],
  ["a mutex", (store) => store.mutex("x"), /open the same name/],
  ["a semaphore", (store) => store.semaphore("x", 1), /open the same name/],
  ["the store", (store) => store, /make another one on the same database/],
])("%s of a store is refused with advice that works", async (_, open, advice) => {
  const store = memoryStore();
  const value = { field: open(store) };
  const reference = attach(share(new AtomicReference(null)));
  expect(() => share(value)).toThrow(advice);
  expect(() => reference.store(value)).toThrow(advice);
  await expect(store.atomicReference("other").store(value)).rejects.toThrow(advice);
});
