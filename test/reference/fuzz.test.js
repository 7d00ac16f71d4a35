// Random values through a channel, between every pair of builds, against structuredClone. The sizes
// cluster at the edges of the encoding: of counts, scratches, windows, runs and the tables of repeats.
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { otherThreadsPackage } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";

const OPTIONS = {
  node: {},
  browser: { build: "browser" },
  worklet: { build: "browser", globals: { TextEncoder: undefined } },
};
const VALUES_A_PAIR = 250;

const LENGTHS = [0, 1, 2, 3, 4, 12, 13, 40, 41, 64, 65, 127, 128, 255, 256, 257];
const LONG_LENGTHS = [3830, 8193, 16_383, 16_384, 17_000];
const UNITS = ["a", "b", "\0", "\x10", "é", "Ã©", "€", "\ufeff", "\ufffd", "\ud800", "\u{1f600}"];
const NUMBERS = [0, -0, NaN, Infinity, 63, 64, -65, 9.99, 0.0005, 2 ** 31 - 1, -(2 ** 31), 2 ** 53];
const KEYS = ["id", "name", "constructor", "toString", "then", "0", "7", ""];
const VIEWS = [Uint8Array, Int16Array, Uint32Array, BigInt64Array, DataView];

function valueMaker({ below, pick }) {
  let objects;
  let texts;
  let partsLeft;

  const length = () => (below(12) === 0 ? pick(LONG_LENGTHS) : pick(LENGTHS));
  function text() {
    if (texts.length > 0 && below(4) === 0) return pick(texts);
    const plain = "x".repeat(length());
    const at = below(plain.length + 1);
    texts.push(plain.slice(0, at) + (below(8) ? pick(UNITS) : "") + plain.slice(at + 1));
    return texts.at(-1);
  }
  const key = () => [pick(KEYS), `key${below(9000)}`][below(2)] + (below(9) ? "" : text());
  const buffer = () => Uint8Array.from({ length: length() }, () => below(256)).buffer;
  function view() {
    const buffers = objects.filter((object) => object instanceof ArrayBuffer);
    const base = buffers.length > 0 && below(2) ? pick(buffers) : keep(buffer());
    const View = pick(VIEWS);
    const size = View.BYTES_PER_ELEMENT ?? 1;
    const count = Math.floor(base.byteLength / size);
    const start = below(count + 1);
    return new View(base, start * size, below(count - start + 1));
  }
  function keep(object) {
    objects.push(object);
    return object;
  }
  function fill(container, add) {
    keep(container);
    for (let left = pick([0, 1, 2, 3, 5, 40]); left > 0 && partsLeft > 0; left--) add(container);
    return container;
  }
  const skipped = () => (below(8) ? 0 : pick([1, 200, 5000, 1e5]));

  const makers = [
    text,
    text,
    () => pick(NUMBERS),
    () => (below(2 ** 32) - 2 ** 31) / pick([1, 1000, 7]),
    () => pick([undefined, null, true, false]),
    () => BigInt(below(5) - 2) << BigInt(pick([0, 64, 9000])),
    () => (objects.length > 0 ? pick(objects) : 1),
    () => keep(pick([() => new Date(below(1e12)), () => /[é€]\//giu, buffer, view])()),
    () => fill({}, (record) => (record[key()] = part())),
    () => fill({}, (record) => (record[pick(KEYS)] = part())),
    () => fill([], (array) => (array[array.length + skipped()] = part())),
    () => fill(new Map(), (map) => map.set(below(2) ? text() : map.size, part())),
    () => fill(new Set(), (set) => set.add(part())),
  ];
  function part() {
    partsLeft--;
    return pick(makers)();
  }
  return () => {
    [objects, texts, partsLeft] = [[], [], 150];
    return part();
  };
}

/** Lists a graph flatly, with a number for each object, so that equal lists mean equal identities too. */
function partsOf(root, contentsOf) {
  const numbers = new Map();
  const parts = [];
  const queue = [root];
  for (const part of queue) {
    if (Object(part) !== part) parts.push(part);
    else if (numbers.has(part)) parts.push({ same: numbers.get(part) });
    else {
      numbers.set(part, numbers.size);
      const contents = contentsOf(part);
      parts.push(part.constructor === Array ? part.length : Object.getPrototypeOf(part));
      queue.push(contents.length, ...contents);
    }
  }
  return parts;
}

/** A view of a part of its buffer arrives with a buffer of its own, which holds only that part. */
function expectedContentsOf(object) {
  const { buffer, byteOffset, byteLength } = object;
  if (!ArrayBuffer.isView(object) || byteLength === buffer.byteLength) return contentsOf(object);
  return [buffer.slice(byteOffset, byteOffset + byteLength), 0, byteLength];
}

function contentsOf(object) {
  if (object instanceof Map || object instanceof Set) return [...object.entries()].flat();
  if (object instanceof ArrayBuffer) return [Buffer.from(object).toString("hex")];
  if (ArrayBuffer.isView(object)) return [object.buffer, object.byteOffset, object.byteLength];
  if (object instanceof Date) return [object.getTime()];
  if (object instanceof RegExp) return [String(object)];
  return Object.keys(object).flatMap((key) => [key, object[key]]);
}

const builds = Object.keys(OPTIONS);
const pairs = builds.flatMap((from) => builds.map((to) => [from, to]));

test.each(pairs)("what %s sends, %s receives as structuredClone delivers it", (from, to) => {
  const [sender, receiver] = [from, to].map((build) => otherThreadsPackage(OPTIONS[build]));
  const mine = new sender.Channel(5);
  const theirs = receiver.attach(structuredClone(sender.share(mine)));
  const next = valueMaker(seededRandom(builds.indexOf(from) * 3 + builds.indexOf(to)));
  for (let sent = 0; sent < VALUES_A_PAIR; sent += 5) {
    const values = Array.from({ length: 5 }, next);
    for (const value of values) expect(mine.trySend(value)).toBe(true);
    // They are compared only after all have been read, so that one which shares memory with a later one shows.
    const copies = values.map(() => theirs.tryReceive().value);
    values.forEach((value, index) => {
      const expected = partsOf(structuredClone(value), expectedContentsOf);
      const isEqual = isDeepStrictEqual(partsOf(copies[index], contentsOf), expected);
      expect(isEqual, `value ${sent + index}`).toBe(true);
    });
  }
});
