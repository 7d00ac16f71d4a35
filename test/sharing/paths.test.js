import { AtomicArray, AtomicInt, AtomicReference, attach, share } from "multiplatform-atomics";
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
