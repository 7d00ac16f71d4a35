import { inspect, isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import {
  AtomicArray,
  AtomicInt,
  AtomicMap,
  AtomicReference,
  attach,
  Channel,
  share,
  toStorableError,
} from "multiplatform-atomics";
import { expect, test } from "vitest";
import { protoKeysIn, withProtoKeys } from "../distributed/values.js";
import { otherThread } from "../support/other-thread.js";

const attachElsewhere = otherThread();

function pair(initial = null) {
  const mine = new AtomicReference(initial);
  return [mine, attachElsewhere(share(mine))];
}

function roundTrip(value) {
  const [mine, theirs] = pair();
  mine.store(value);
  return theirs.load();
}

/** For each link in a graph, the number of the object that it leads to. */
function identitiesIn(root) {
  const objects = [root];
  const links = [];
  for (const object of objects) {
    const isCollection = object instanceof Map || object instanceof Set;
    const children = isCollection ? [...object.entries()].flat() : Object.values(object);
    for (const child of [...children, object.buffer].filter((it) => Object(it) === it)) {
      if (!objects.includes(child)) objects.push(child);
      links.push(objects.indexOf(child));
    }
  }
  return links;
}

const nested = (depth) => Array.from({ length: depth }).reduce((inner) => ({ inner }), 0);

test("primitives arrive exactly", () => {
  const texts = [
    "",
    "\0",
    "ÿ",
    "\ud800",
    "a\udfff\u{1f600}",
    ...[55, 56, 57, 4096, 8191, 8192, 8193].flatMap((length) => [
      "x".repeat(length),
      "€".repeat(length),
    ]),
  ];
  const numbers = [
    0,
    -0,
    NaN,
    -Infinity,
    0.1,
    5e-324,
    ...[9.99, -0.001, 0.0005, 2_147_483.647, -2_147_483.648, 2_147_483.648, 2 ** 31, -(2 ** 31)],
    2 ** 30 - 1,
    2 ** 30,
    -(2 ** 30),
    -(2 ** 30) - 1,
    2 ** 53,
  ];
  for (const value of [
    ...texts,
    ...numbers,
    undefined,
    null,
    true,
    false,
    0n,
    -(7n ** 900n),
    2n ** 64n,
  ]) {
    expect(roundTrip(value)).toBe(value);
    expect(roundTrip([value])[0]).toBe(value);
  }
});

test("any data arrives as structuredClone would deliver it", () => {
  const text = fc.string({
    unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)),
  });
  const key = fc.oneof(text, fc.constantFrom("constructor", "then", "length", "0"));
  const values = [
    text,
    fc.double(),
    fc.integer(),
    fc.boolean(),
    fc.constantFrom(null, undefined, /a[/]b/giu),
    fc.date({ noInvalidDate: true }),
  ];
  const data = fc.anything({
    key,
    values,
    withBigInt: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withSparseArray: true,
  });
  const [mine, theirs] = pair();
  const property = fc.property(data, (value) => {
    mine.store(value);
    expect(isDeepStrictEqual(theirs.load(), structuredClone(value))).toBe(true);
  });
  fc.assert(property, { seed: 33, numRuns: 1500 });
});

test("cycles, repeats and views of one buffer keep their shape", () => {
  const bytes = new Uint8Array([1, 2, 3, 4]);
  const value = {
    map: new Map(),
    bytes,
    tail: bytes.subarray(2),
    view: new DataView(bytes.buffer),
    node: Buffer.from("hi"),
    date: new Date(NaN),
  };
  value.map.set(value, [value.map]);
  const copy = roundTrip(value);
  expect(copy.map.get(copy)[0]).toBe(copy.map);
  expect(copy.view.buffer).toBe(copy.bytes.buffer);
  expect(copy.tail.buffer.byteLength).toBe(2);
  expect([[...copy.tail], copy.view.getUint8(0), [...copy.node], copy.date.getTime()]).toEqual([
    [3, 4],
    1,
    [104, 105],
    NaN,
  ]);
});

test("errors keep their built-in class, name, stack, cause and fields", () => {
  class HttpError extends TypeError {
    name = "HttpError";
    status = 503;
  }
  const error = new HttpError("down", { cause: new AggregateError([new Error("inner")], "all") });
  error.self = error;
  const copy = roundTrip(error);
  expect(copy).toBeInstanceOf(TypeError);
  expect(copy.self).toBe(copy);
  expect([copy.name, copy.message, copy.stack, copy.status, Object.keys(copy)]).toEqual([
    "HttpError",
    "down",
    error.stack,
    503,
    expect.arrayContaining(["status"]),
  ]);
  expect(copy.cause).toBeInstanceOf(AggregateError);
  expect(copy.cause.errors[0].message).toBe("inner");
  expect(roundTrip(AbortSignal.abort().reason).name).toBe("AbortError");
  const looped = new Error("loop");
  Object.defineProperty(looped, "cause", { value: looped });
  const loopedCopy = roundTrip(looped);
  expect([loopedCopy.cause === loopedCopy, loopedCopy.message]).toEqual([true, "loop"]);
});

test("what cannot cross is refused with its path, and the value stays", () => {
  class Point {}
  const [mine, theirs] = pair("kept");
  for (const [value, message] of [
    [() => 1, /value: .*function/],
    [{ a: [0, { b: Symbol() }] }, /value\.a\[1\]\.b: .*symbol/],
    [new Map([["k", new Set([new Point()])]]), /value\.get\("k"\)\.values\(\): .*Point/],
    [{ hits: new AtomicInt() }, /value\.hits: .*nested AtomicInt/],
    [{ list: new (class Stack extends Array {})() }, /value\.list: .*Stack/],
    [[Promise.resolve()], /value\[0\]: .*Promise/],
    [{ words: new Int32Array(new SharedArrayBuffer(4)) }, /value\.words: .*SharedArrayBuffer/],
    [Object.assign(new Error(), { retry() {} }), /value\.retry: .*function/],
    [{ [Symbol("s")]: 1 }, /Symbol\(s\)/],
    ["a".match(/a/), /value\.index/],
  ]) {
    for (const write of [
      () => mine.store(value),
      () => mine.exchange(value),
      () => mine.compareAndSet("kept", value),
      () => mine.update(() => value),
    ]) {
      expect(write).toThrow(TypeError);
      expect(write).toThrow(message);
    }
  }
  expect([mine.load(), theirs.load()]).toEqual(["kept", "kept"]);
});

test("graphs with repeats, cycles and every built-in arrive as structuredClone would deliver them", () => {
  const leaves = fc.oneof(
    fc.anything({ maxDepth: 0, withBigInt: true }),
    fc.string({ unit: "binary", maxLength: 80 }),
  );
  const bytes = () => new Uint8Array(16).map((_, at) => at * 17).buffer;
  const BLANKS = [
    () => ({}),
    () => [],
    () => new Map(),
    () => new Set(),
    () => new Date(1e12 + 0.5),
    () => /[a-z]\//dgy,
    bytes,
    () => new Float32Array(bytes()),
    () => new DataView(bytes()),
  ];
  const key = fc.oneof(fc.nat(40), fc.constantFrom("a", "b", "toString", "", "é€"));
  const link = fc.tuple(fc.nat(), key, fc.oneof(fc.nat(), fc.tuple(leaves)));
  const [mine, theirs] = pair();
  const blanks = fc.array(fc.constantFrom(...BLANKS), { minLength: 1, maxLength: 12 });
  const property = fc.property(blanks, fc.array(link, { size: "medium" }), (makers, links) => {
    const objects = makers.map((make) => make());
    const pick = (number) => objects[number % objects.length];
    for (const [from, name, to] of links) {
      const [owner, value] = [pick(from), Array.isArray(to) ? to[0] : pick(to)];
      if (owner instanceof Map) owner.set(pick(String(name).length), value);
      else if (owner instanceof Set) owner.add(value);
      else if (owner.constructor === Object) owner[name] = value;
      else if (Array.isArray(owner) && typeof name === "number") owner[name] = value;
    }
    mine.store(objects);
    const spelt = (graph) => inspect(graph, { depth: 3, maxArrayLength: null });
    expect(spelt(theirs.load())).toBe(spelt(structuredClone(objects)));
    expect(identitiesIn(theirs.load())).toEqual(identitiesIn(objects));
  });
  fc.assert(property, { seed: 21, numRuns: 400 });
});

test("records keep their keys when there are more kinds than a thread remembers", () => {
  const kinds = Array.from({ length: 100 }, (_, kind) => ({ [`key${kind}`]: kind, id: 0 }));
  const wide = Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`column${at}`, at]));
  // A getter that stores a record of the same keys, while the outer value is being written.
  const [inner] = pair();
  const nesting = Object.defineProperty({}, "id", {
    get: () => (inner.store([kinds[1], { id: 1 }]), 2),
    enumerable: true,
  });
  const value = [...kinds, nesting, { id: 3 }, ...structuredClone(kinds), wide, { ...wide }];
  expect(roundTrip(value)).toEqual(structuredClone(value));
});

test("a short string that is kept does not keep the rest of its value alive", async () => {
  const [mine, theirs] = pair();
  const heapUsed = () => (globalThis.gc(), process.memoryUsage().heapUsed);
  const before = heapUsed();
  const ids = Array.from({ length: 200 }, (_, turn) => {
    mine.store({ id: `a rather long id ${turn}`, body: "x".repeat(200_000) });
    return theirs.load().id;
  });
  expect(heapUsed() - before).toBeLessThan(10_000_000);
  expect(ids[7]).toBe("a rather long id 7");
});

test("a number takes at most 9 bytes, and a table has its keys once", () => {
  const mine = new AtomicReference(null);
  const theirs = attachElsewhere(share(mine, { maxHeapBytes: 2 ** 17 }));
  for (const value of [
    Array(6000).fill(9.99),
    Array.from({ length: 4000 }, (_, id) => ({ ["a long key".repeat(9)]: id })),
  ]) {
    mine.store(value);
    expect(theirs.load()).toEqual(value);
  }
  expect(roundTrip(Object.setPrototypeOf([1, 2], null))).toEqual([1, 2]);
});

test("a share that fails leaves every atomic in it as it was", () => {
  const callback = () => 1;
  const state = { fine: new AtomicReference({}), list: new AtomicArray([1, { callback }]) };
  expect(() => share(state)).toThrow(/value\.list\.loadAt\(1\)\.callback/);
  state.list.storeAt(1, "x".repeat(5000));
  expect(() => share(state, { maxHeapBytes: 1024 })).toThrow(RangeError);
  state.fine.store(callback);
  expect(state.fine.exchange(2)).toBe(callback);
  expect(attachElsewhere(share(state)).fine.load()).toBe(2);
});

test("values of 16 MiB and 500 levels fit; past the limits nothing is lost", () => {
  const [mine, theirs] = pair();
  const wide = "€".repeat(2 ** 24);
  mine.store(wide);
  expect(theirs.load() === wide).toBe(true);
  mine.store({ "€": new Uint8Array(2 ** 24).fill(7) });
  expect(theirs.load()["€"].at(-1)).toBe(7);
  mine.store(nested(500));
  for (const value of [
    nested(501),
    nested(100_000),
    "x".repeat(2 ** 26 + 1),
    "€".repeat(2 ** 25 + 1),
    [new ArrayBuffer(2 ** 27)],
  ]) {
    expect(() => mine.store(value)).toThrow(/^Cannot share value: a value may/);
  }
  expect(JSON.stringify(theirs.load())).toBe(JSON.stringify(nested(500)));
});

test("each thread keeps one object for a value until the next write", () => {
  const original = { n: 1 };
  const [mine, theirs] = pair(original);
  const copy = theirs.load();
  expect(mine.load()).not.toBe(original);
  expect(attach(structuredClone(share(mine))).load()).toBe(mine.load());
  expect(copy).not.toBe(original);
  expect(theirs.load()).toBe(copy);

  original.n = 2;
  expect(theirs.load().n).toBe(1);
  expect(theirs.compareAndSet({ n: 1 }, 0)).toBe(false);
  expect(theirs.compareAndSet(copy, { n: 3 })).toBe(true);
  expect(mine.compareAndSet(original, 0)).toBe(false);
  const third = mine.load();
  expect(mine.exchange(original)).toBe(third);
  expect(theirs.exchange(null)).toEqual({ n: 2 });
});

test("identity outlives the reference's own object while a handle is held", async () => {
  const original = {};
  const handle = share(new AtomicReference(original));
  for (let round = 0; round < 3; round++)
    await new Promise((resolve) => setTimeout(resolve, 5, globalThis.gc()));
  expect(attach(handle).compareAndSet(original, null)).toBe(true);
});

test("an own key named __proto__ arrives as one, and sets no prototype", () => {
  const [reference, map, channel] = [
    new AtomicReference(withProtoKeys()),
    new AtomicMap(),
    new Channel(1),
  ];
  share([reference, map, channel]);
  map.set("key", withProtoKeys()).update("key", (own) => own);
  channel.send(withProtoKeys());
  for (const arrived of [reference.load(), map.get("key"), channel.receive()])
    expect(protoKeysIn(arrived)).toEqual(protoKeysIn(withProtoKeys()));
  const thrown = Object.assign(withProtoKeys()[3], { retry() {} });
  expect(protoKeysIn([toStorableError(thrown)])).toEqual(protoKeysIn([thrown]));
});
