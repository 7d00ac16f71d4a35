// Random calls through two threads' attachments, against a plain Map.
import { describe, expect, test } from "vitest";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { isExhaustive } from "../support/depth.js";

const KEY_KINDS = [
  (n) => `key ${n}`,
  (n) => n / 4,
  (n) => BigInt(n) ** 9n - 5n,
  (n) => `ключ ${n}`,
  (n) => `${"long ".repeat(n % 40)}${n}`,
];
const VALUE_KINDS = [
  () => undefined,
  () => null,
  (n) => n,
  (n) => n,
  (n) => n + 0.5,
  (n) => "text".repeat(n),
  (n) => ({ n, bytes: new Uint8Array(n).fill(n) }),
];

const write = (model, key, value) =>
  value === undefined ? model.delete(key) : model.set(key, value);

/** Each makes one call, and returns its result beside that of the model. */
const CALLS = [
  (map, model, key) => [map.get(key), model.get(key)],
  (map, model, key) => [map.has(key), model.has(key)],
  (map, model, key) => [map.delete(key), model.delete(key)],
  (map, model, key, value) => (write(model, key, value), [map.set(key, value).size, model.size]),
  (map, model, key, value) => [
    map.exchange(key, value),
    [model.get(key), write(model, key, value)][0],
  ],
  (map, model, key, value) => [
    map.updateAndFetch(key, (old) => (old ? value : [old])),
    (write(model, key, model.get(key) ? value : [model.get(key)]), model.get(key)),
  ],
  (map, model, key, value) => {
    if (!model.has(key)) write(model, key, value);
    return [map.getOrInsert(key, value), model.get(key)];
  },
  (map, model, key, value) => {
    write(model, key, value);
    return [map.compareAndSet(key, map.get(key), value), true];
  },
  (map, model, key) => {
    const old = model.has(key) ? model.get(key) : 0;
    if (typeof old !== "number") return [map.compareAndSet(key, 1, 2), false];
    model.set(key, old + 3);
    return [map.fetchAndAdd(key, 3), old];
  },
];

function runModel({ seed, keyCount, calls, epilogue = "", bug }) {
  const random = seededRandom(seed);
  const [first, second] = ["node", "browser"].map((build) => {
    // This seeds the map's hash too, so that a run repeats.
    const ids = `let lastId = ${random.below(2 ** 30)} * 2 ** 20; randomId = () => lastId++;`;
    return otherThreadsPackage({ build, bug, epilogue: ids + epilogue });
  });
  const original = new first.AtomicMap();
  const model = new Map();
  let maps = [original];
  let handle;
  for (let turn = 0; turn < calls; turn++) {
    if (turn === 200) {
      handle = first.share(original, { maxHeapBytes: 2 ** 26 });
      maps = [original, second.attach(structuredClone(handle))];
    }
    const key = random.pick(KEY_KINDS)(random.below(keyCount / KEY_KINDS.length));
    const value = random.pick(VALUE_KINDS)(random.below(50));
    const [actual, expected] = random.pick(CALLS)(random.pick(maps), model, key, value);
    if (!Object.is(actual, expected)) expect(actual, `call ${turn}`).toEqual(expected);
  }
  for (const map of maps) {
    const entries = [...map];
    expect(entries).toHaveLength(model.size);
    for (const [key, value] of entries) expect(value).toEqual(model.get(key));
  }
  maps[1].clear();
  expect(auditHeap(handle)).toMatchObject({
    leaked: 0,
    maps: [{ entries: 0, deleted: 0, counted: 0 }],
  });
}

describe.each([
  ["10 keys", { keyCount: 10 }],
  ["20,000 keys", { keyCount: 20_000 }],
  [
    "keys that have eight hashes between them",
    {
      keyCount: 300,
      epilogue:
        "const realHash = halfSipHash; halfSipHash = (...args) => realHash(...args) & 0xc0000010;",
    },
  ],
  [
    "a cache with room for a few values",
    {
      keyCount: 100,
      epilogue: "MAX_CACHED_BYTES = 4000; MAX_REFUSED_BYTES = 50_000;",
    },
  ],
])("with %s", (_, options) => {
  test.each(isExhaustive ? [2, 3, 4] : [1])("a map answers as a Map does, seed %i", (seed) => {
    runModel({ ...options, seed, calls: 60_000 });
  });
});

test.each([
  "versions that start again in a reused entry",
  "a cached entry that is trusted after its reuse",
])("control: the model catches %s", (bug) => {
  expect(() => runModel({ seed: 1, keyCount: 10, calls: 60_000, bug })).toThrow(
    /^call \d+: |value to add to/,
  );
});

test("the hash is HalfSipHash-1-3", () => {
  const { halfSipHash } = otherThreadsPackage({ epilogue: "module.exports = { halfSipHash };" });
  const hashOf = (length) => {
    const message = Uint8Array.from({ length: 16 }, (_, at) => (at < length ? at : 0));
    return halfSipHash(new DataView(message.buffer), length, 0x03020100, 0x07060504) >>> 0;
  };
  // The published results for the bytes 0, 1, 2 and so on, under the key of the bytes 0 to 7.
  expect([0, 1, 3, 4, 7, 8].map(hashOf)).toEqual([
    0x5814c896, 0xe7e864ca, 0x01539939, 0x7e059ea6, 0x9d38d9d6, 0x577999b1,
  ]);
});
