// Seeded calls through two threads' copies of the package, beside a plain Map. The model lets the cache
// choose its victim, and checks that it takes one only when it is full.
import assert from "node:assert/strict";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { isExhaustive, isQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { range } from "./forms.js";

const VALUES = [(n) => n, () => null, (n) => n + 0.5, (n) => "text".repeat(n), (n) => ({ n })];
const INTERNALS = ["shared-memory/cache/heap-cache.ts", "shared-memory/cache/eviction-clock.ts"];

async function runModel({ seed, calls, maxSize, ttl = Infinity, shareAt, alter }) {
  const random = seededRandom(seed);
  const libs = range(2).map(() => otherThreadsPackage({ internals: INTERNALS }));
  libs.forEach((lib) => alter?.(lib));
  const caches = [new libs[0].AtomicCache({ maxSize, ttl })];
  const keys = range(3 * maxSize + 2).map((n) => [n, `${n}`, `${n}`.padEnd(50), BigInt(n)][n % 4]);
  const [entries, claims, running] = [new Map(), new Map(), []];
  const valueOf = (key) =>
    Date.now() - entries.get(key)?.time < ttl ? entries.get(key).value : undefined;
  let handle;

  function write(key, value) {
    claims.delete(key);
    if (value === undefined) return void entries.delete(key);
    const others = [...entries.keys()].filter((other) => other !== key);
    const wasFull = others.length >= maxSize;
    entries.set(key, { value, time: Date.now() });
    // This also removes what has expired.
    const gone = others.filter((other) => !caches[0].has(other));
    const evicted = gone.filter((other) => valueOf(other) !== undefined);
    assert(evicted.length <= (wasFull ? 1 : 0), "evicted although it had room");
    for (const other of gone) entries.delete(other);
    assert(entries.size <= maxSize, "holds too many");
    assert.equal(caches[0].size, entries.size);
  }

  const steps = [
    (cache, key) => assert.deepEqual(cache.get(key), valueOf(key)),
    (cache, key) => assert.equal(cache.has(key), valueOf(key) !== undefined),
    (cache, key, value) => (cache.set(key, value), write(key, value)),
    (cache, key) => {
      if (random.below(200) > 0) {
        assert.equal(cache.delete(key), valueOf(key) !== undefined);
        return write(key, undefined);
      }
      cache.clear();
      for (const other of keys) write(other, undefined);
    },
    (cache, key, value) => {
      const call = () => cache.getOrCompute(key, () => value, { timeout: 0 });
      const known = valueOf(key);
      if (claims.has(key))
        return assert.throws(call, claims.get(key).cache === cache ? /already/ : /Timed out/);
      assert.deepEqual(call(), known === undefined ? value : known);
      if (known === undefined) write(key, value);
    },
    (cache, key) => {
      if (claims.has(key) || valueOf(key) !== undefined) return;
      const computation = { cache, key };
      const result = new Promise((resolve) => (computation.resolve = resolve));
      computation.call = cache.getOrComputeAsync(key, () => result);
      entries.delete(key);
      claims.set(key, computation);
      running.push(computation);
    },
    async (_, __, value) => {
      const [computation] = running.splice(random.below(running.length), 1);
      if (!computation) return;
      const fails = random.below(4) === 0;
      computation.resolve(fails ? Promise.reject("failed") : value);
      assert.deepEqual(await computation.call.catch(String), fails ? "failed" : value);
      const { key } = computation;
      if (claims.get(key) === computation) write(key, fails ? undefined : value);
    },
    () => void vi.setSystemTime(Date.now() + random.below(8)),
  ];

  for (let call = 0; call < calls; call++) {
    if (call === shareAt) {
      handle = libs[0].share(caches[0]);
      caches.push(libs[1].attach(structuredClone(handle)));
    }
    const value = random.pick(VALUES)(random.below(40));
    await random.pick(steps)(random.pick(caches), random.pick(keys), value);
  }
  if (!handle) return;
  const { leaked, caches: audits } = auditHeap(handle);
  const [{ unevictable, claims: claimed, values, counted }] = audits;
  assert.deepEqual([leaked, unevictable, claimed, counted], [0, 0, claims.size, values]);
}

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => vi.useRealTimers());

const CALLS = isExhaustive ? 60_000 : isQuick ? 1500 : 8000;

test.each(
  [1, 2, 20].flatMap((maxSize) =>
    [undefined, 3 * maxSize].flatMap((ttl) =>
      [500, -1].map((shareAt) => ({ maxSize, ttl, shareAt })),
    ),
  ),
)("a cache answers as the model does: %o", (options) =>
  runModel({ ...options, seed: options.maxSize, calls: CALLS }),
);

const BUGS = {
  "a result that is kept after a delete"({ HeapCache: { prototype } }) {
    prototype.settle = function ({ key }, value) {
      this[value === undefined ? "delete" : "set"](key, value);
    };
  },
  "entries that get no frame": ({ EvictionClock }) => (EvictionClock.prototype.enlist = () => {}),
  "values that expire only in get": ({ HeapCache }) =>
    (HeapCache.prototype.hasExpired = () => false),
};

test.each(Object.keys(BUGS))("control: the model catches %s", async (bug) => {
  const options = { seed: 1, calls: 5000, maxSize: 5, ttl: 15, shareAt: 0, alter: BUGS[bug] };
  await expect(runModel(options)).rejects.toMatchObject({ name: "AssertionError" });
});
