// Random calls through two threads' attachments, against a plain Map.
import { describe, expect, test } from "vitest";
import { packWord } from "../../src/shared-memory/heap/versioned-word.ts";
import { halfSipHash } from "../../src/shared-memory/map/half-sip-hash.ts";
import { LINK } from "../../src/shared-memory/map/layout.ts";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { isExhaustive, isQuick } from "../support/depth.js";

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
  (map, model, key, value) => [
    map.getOrInsertComputed(key, () => (write(model, key, value), value)),
    model.get(key),
  ],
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

const INTERNALS = ["key-buffer", "nodes", "reading-cache", "split-ordered-list"].map(
  (name) => `shared-memory/map/${name}.ts`,
);

/** Replaces a method with `change`, which gets a function that calls the real one, and the arguments. */
function around({ prototype }, name, change) {
  const real = prototype[name];
  prototype[name] = function (...args) {
    return change.call(this, real.bind(this), ...args);
  };
}

/** `alter` gets each copy of the package, with its internals. */
function runModel({ seed, keyCount, calls, alter }) {
  const random = seededRandom(seed);
  const [first, second] = ["node", "browser"].map((build) => {
    const lib = otherThreadsPackage({ build, internals: INTERNALS });
    // The hash gets a fixed seed, so that a run repeats.
    around(lib.KeyBuffer, "hash", (real) => real(seed, 0));
    alter?.(lib);
    return lib;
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
      alter: (lib) => around(lib.KeyBuffer, "hash", (real) => real() & 0xc0000010),
    },
  ],
  [
    "a cache with room for a few values",
    {
      keyCount: 100,
      alter: (lib) =>
        around(lib.ReadingCache, "set", (real, key, reading, bytes) =>
          real(key, reading, bytes * 20_000),
        ),
    },
  ],
])("with %s", (_, options) => {
  test.each(isExhaustive ? [2, 3, 4] : [1])("a map answers as a Map does, seed %i", (seed) => {
    runModel({ ...options, seed, calls: isQuick ? 5000 : 60_000 });
  });
});

const BUGS = {
  "versions that start again in a reused entry": (lib) =>
    around(lib.Nodes, "overwrite", function (_, node, field, payload) {
      this.compareAndSet(node, field, this.load(node, field), packWord(payload, 1));
      return packWord(payload, 1);
    }),
  "a cached entry that is trusted after its reuse": (lib) => {
    let cached;
    around(lib.SplitOrderedList, "findAgain", (real, entry) => {
      cached = entry;
      return [real(entry), (cached = undefined)][0];
    });
    around(lib.Nodes, "load", (real, node, field) =>
      cached && field === LINK ? cached.link : real(node, field),
    );
  },
};

test.each(Object.keys(BUGS))("control: the model catches %s", (bug) => {
  expect(() => runModel({ seed: 1, keyCount: 10, calls: 60_000, alter: BUGS[bug] })).toThrow(
    /^call \d+: |value to add to/,
  );
});

test("the hash is HalfSipHash-1-3", () => {
  const hashOf = (length) => {
    const message = Uint8Array.from({ length: 16 }, (_, at) => (at < length ? at : 0));
    return halfSipHash(new DataView(message.buffer), length, 0x03020100, 0x07060504) >>> 0;
  };
  // The published results for the bytes 0, 1, 2 and so on, under the key of the bytes 0 to 7.
  expect([0, 1, 3, 4, 7, 8].map(hashOf)).toEqual([
    0x5814c896, 0xe7e864ca, 0x01539939, 0x7e059ea6, 0x9d38d9d6, 0x577999b1,
  ]);
});
