// Values at and far over the limits. The benchmark has a row for the time that long strings take.
import { Channel, share } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";

const channel = new Channel(1);
share(channel);
const reference = memoryStore().atomicReference("value");

function roundTrip(value) {
  channel.send(value);
  return channel.receive();
}

const flat = (text) => Buffer.from(text).toString();

test("one long string arrives 2,000 times, though that is far more than the limit", () => {
  for (const text of ["x".repeat(2 ** 20), "€".repeat(50_000)]) {
    const copy = roundTrip(Array(2000).fill(text));
    expect(copy.length).toBe(2000);
    for (const index of [0, 1, 2, 1999]) expect(copy[index] === text).toBe(true);
  }
});

test.each([
  ["at their start", (id, body) => id + body],
  ["at their end", (id, body) => body + id],
  ["each at another place", (id, body) => `${body.slice(0, id * 5)}!${body.slice(id * 5)}`],
])("long strings of one length that differ %s arrive, and so do their repeats", (_, make) => {
  const body = "x".repeat(17_000);
  const texts = Array.from({ length: 3000 }, (_, id) => flat(make(`${id}`.padStart(4), body)));
  const value = [...texts, ...texts.toReversed()];
  expect(roundTrip(value).every((text, index) => text === value[index])).toBe(true);
});

test("a large bigint arrives many times", () => {
  const number = -(1n << 800_000n);
  const copy = roundTrip(Array(400).fill(number));
  expect(copy.filter((item) => item === number).length).toBe(400);
});

/** A tree with 2^60 leaves, which getters make as they are read. */
function lazyTree(leaf, levels = 60) {
  const child = { enumerable: true, get: () => (levels > 1 ? lazyTree(leaf, levels - 1) : leaf()) };
  return Object.defineProperties({}, { left: child, right: child });
}

function growing(collection, add) {
  const entry = () => ({
    get next() {
      add(collection, entry());
      return "";
    },
  });
  add(collection, entry());
  return collection;
}

const DESTINATIONS = {
  channel: async (value) => channel.send(value),
  store: (value) => reference.store(value),
};

describe.each(Object.entries(DESTINATIONS))("a %s refuses", (_, write) => {
  const huge = 1n << 800_000n;
  let count = 0;

  test.each([
    ["buffers", () => new Uint8Array(2 ** 20)],
    ["long strings", () => `${count++}`.padEnd(100_000)],
    ["bigints", () => huge + BigInt(count++ % 2)],
  ])("more %s than any memory holds", async (_, leaf) => {
    await expect(write(lazyTree(leaf))).rejects.toThrow(/may take at most \d+ MiB/);
  });

  test.each([
    ["Map", () => growing(new Map(), (map, entry) => map.set(map.size, entry))],
    ["Set", () => growing(new Set(), (set, entry) => set.add(entry))],
  ])("a %s that never ends", async (_, make) => {
    await expect(write({ items: make() })).rejects.toThrow(/\.items: it keeps growing|1 MiB/);
  });
});

test("a store reads little of a value that is far too large", async () => {
  for (const item of ["", (1n << 8192n) - 1n, 0]) {
    let reads = 0;
    const holey = new Proxy([], {
      get: (array, key) => (key === "length" ? 1e9 : key === "0" ? undefined : (reads++, item)),
    });
    await expect(reference.store(holey)).rejects.toThrow(/at most 1 MiB/);
    expect(reads).toBeLessThan(typeof item === "bigint" ? 1000 : 1_100_000);
  }
});
