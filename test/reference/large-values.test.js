// Values at and far over the limits.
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

test("a string or a bigint takes its room each time that it occurs", () => {
  for (const item of ["x".repeat(2 ** 20), "€".repeat(2 ** 19), -(1n << 4_000_000n)]) {
    expect(roundTrip(Array(8).fill(item)).filter((copy) => copy === item).length).toBe(8);
    expect(() => channel.send(Array(70).fill(item))).toThrow(/may take at most 64 MiB/);
  }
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
