// Values on which a fast path could go wrong, written and read by every kind of build.
import { generateKeyPairSync } from "node:crypto";
import { open } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import * as node from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { otherThreadsPackage } from "../support/other-thread.js";

const BUILDS = {
  node: otherThreadsPackage(),
  browser: otherThreadsPackage({ build: "browser" }),
  worklet: otherThreadsPackage({ build: "browser", globals: { TextEncoder: undefined } }),
};
const reader = otherThreadsPackage();
const named = (object, key = "extra") => Object.assign(object, { [key]: 1 });

describe.each(Object.entries(BUILDS))("%s", (_, lib) => {
  const mine = new lib.AtomicReference(null);
  const theirs = reader.attach(structuredClone(lib.share(mine)));
  /** The copies after each direction. */
  const crossed = (value) =>
    [
      [mine, theirs],
      [theirs, mine],
    ].map(([from, to]) => (from.store(value), to.load()));
  const expectExact = (value) => {
    for (const copy of crossed(value)) expect(isDeepStrictEqual(copy, value)).toBe(true);
  };

  test("text of any content, at the edges of chunks and runs", () => {
    const units = ["a", "\0", "é", "Ã©", "\x80", "€", "\ufeff", "\ufffd", "\ud800", "\u{1f600}"];
    for (const length of [1, 3, 28, 56, 57, 64, 65, 129, 255, 256, 3836, 3837, 15_360, 40_001])
      for (const unit of units) {
        expectExact(unit.repeat(length));
        expectExact([`${"x".repeat(length)}${unit}`]);
      }
  });

  test("keys and strings of any length, in values that outgrow their scratch", () => {
    for (const unit of ["k", "é", "€"]) {
      const texts = Array.from({ length: 300 }, (_, length) => unit.repeat(length));
      expectExact(Object.fromEntries(texts.map((text) => [text, text])));
    }
    // Each differs from the others in one character, so a cached key must be compared in full.
    for (let length = 1; length < 50; length++) {
      const keys = Array.from({ length }, (_, at) => "b".padStart(at + 1, "a").padEnd(length, "a"));
      expectExact(Object.fromEntries(keys.map((key, at) => [key, at])));
    }
  });

  test("what JSON would change", () => {
    const twice = { n: 1 };
    const hiddenToJson = Object.defineProperty({ n: 1 }, "toJSON", { value: () => "changed" });
    for (const inner of [
      -0,
      NaN,
      Infinity,
      undefined,
      1n,
      new Date(0),
      Array(2),
      Object.create(null),
      hiddenToJson,
      { toJSON: 1 },
    ])
      for (const value of [[inner], { inner }]) expectExact(value);
    for (const [first, second] of crossed([twice, twice])) expect(first).toBe(second);
  });

  test("any JSON, and any buffers beside it", () => {
    const bytes = fc.uint8Array({ maxLength: 700, size: "max" });
    const value = fc.oneof(fc.jsonValue(), fc.tuple(fc.string(), fc.array(bytes)));
    const property = fc.property(value, (data) => {
      expectExact(data);
    });
    fc.assert(property, { seed: 11, numRuns: 300 });
    expectExact([new Uint8Array(0), new Float64Array(9000).map(Math.sin), new ArrayBuffer(3)]);
    for (const copy of crossed(Buffer.alloc(5000, 1)))
      expect(copy).toEqual(new Uint8Array(5000).fill(1));
  });

  test("what would be dropped is refused by name", () => {
    const detached = new ArrayBuffer(1);
    structuredClone(detached, { transfer: [detached] });
    const containers = [
      new Map(),
      new Set(),
      new Date(),
      /a/,
      new ArrayBuffer(1),
      new DataView(new ArrayBuffer(1)),
    ];
    const lists = [1, 5000].flatMap((size) => [
      new Uint8Array(size),
      Buffer.alloc(size),
      Array(size).fill(0),
    ]);
    mine.store("kept");
    for (const [value, message] of [
      ...[...containers, ...lists].map((it) => [named(it), /value\.extra: .*named property/]),
      [named(new Uint8Array(5000), Symbol("s")), /Symbol\(s\)/],
      [named([1, 2], "01"), /named property/],
      [named([1], "4294967295"), /named property/],
      [named(Array(1)), /value\.extra/],
      [new ArrayBuffer(1, { maxByteLength: 2 }), /resizable/],
      [{ detached }, /value\.detached: .*detached/],
    ])
      expect(() => mine.store(value)).toThrow(message);
    expect(theirs.load()).toBe("kept");
  });

  test("a getter that makes an error travels as one", () => {
    const value = Object.defineProperty({}, "made", {
      get: () => new Error("new"),
      enumerable: true,
    });
    for (const copy of crossed(value)) expect(copy.made.message).toBe("new");
  });

  test("a DOMException keeps its class and code, and a SuppressedError its parts", () => {
    for (const copy of crossed(new DOMException("gone", "AbortError"))) {
      expect(copy).toBeInstanceOf(DOMException);
      expect([copy.name, copy.message, copy.code]).toEqual(["AbortError", "gone", 20]);
    }
    // As TypeScript makes one where the runtime has no such class.
    const suppressed = Object.defineProperties(new Error("both"), {
      name: { value: "SuppressedError" },
      error: { value: new RangeError("second") },
      suppressed: { value: "first" },
    });
    for (const copy of crossed(suppressed))
      expect([copy.name, String(copy.error), copy.suppressed]).toEqual([
        "SuppressedError",
        "RangeError: second",
        "first",
      ]);
  });
});

test("share leaves Node's own cloneable objects to structured clone", async () => {
  const { publicKey } = generateKeyPairSync("ed25519");
  const file = await open(new URL(import.meta.url));
  const twin = node.attach(structuredClone(node.share({ publicKey, file }), { transfer: [file] }));
  expect([twin.publicKey.equals(publicKey), (await twin.file.stat()).size > 0]).toEqual([
    true,
    true,
  ]);
  await twin.file.close();
});

test("share keeps the holes, named properties and atomics of long arrays", () => {
  for (const size of [3, 100, 5000]) {
    const dense = () => Array.from({ length: size }, (_, index) => index);
    const holey = named(dense());
    delete holey[1];
    for (const value of [dense(), named(dense()), holey])
      expect(isDeepStrictEqual(node.attach(node.share(value)), value)).toBe(true);
    const twin = node.attach(structuredClone(node.share([...dense(), new node.AtomicInt(7)])));
    expect(twin.at(-1).load()).toBe(7);
    const hidden = Object.assign(dense(), { [Symbol("s")]: new node.AtomicInt() });
    expect(() => node.share(hidden)).toThrow(/dropped/);
  }
});
