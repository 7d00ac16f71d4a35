// Scenarios for the cache. Their keys choose their hashes, as in map-scenarios.js.
import assert from "node:assert/strict";
import { auditHeap } from "../support/heap-audit.js";
import { assertAllEnded, assertLinearizable, calling, onKill, supervise } from "./checks.js";
import { simpleSignal, unless } from "./event-loop.js";

/** With a kill, every other thread must still finish. `after` checks the rest. */
function onCache(options, threads, after, { prepare, maxHeapBytes = 4096, ...rest } = {}) {
  return {
    setUp(lib) {
      const atomic = new lib.AtomicCache(options);
      const handle = lib.share({ atomic }, { maxHeapBytes });
      prepare?.(atomic);
      return supervise(handle);
    },
    onKill,
    threads,
    check({ state: { atomic }, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const { leaked, caches } = auditHeap(handle);
      const [{ values, counted, claims, unevictable }] = caches;
      const slack = killed ? 1 : 0;
      assert(leaked <= slack * 12, `${leaked} chunks leaked`);
      assert(unevictable <= slack, "a value is in no frame");
      assert(claims <= slack * 2, "a claim is left");
      assert(Math.abs(values - counted) <= slack, "the size is wrong");
      assert(values <= options.maxSize + slack, "it holds too many");
      after?.({ atomic, notes, statuses, killed });
    },
    ...rest,
  };
}

/** A thread that asks for a key. It notes when its function runs, and what it gets. */
const asking =
  (result, ask = (cache, compute) => cache.getOrCompute("1a", compute)) =>
  ({ atomic }, execution, notes, loop) => {
    const compute = () => {
      execution.once((time) => notes.push({ computedAt: time }));
      execution.pause();
      if (result instanceof Error) throw result;
      return result;
    };
    const got = unless("AbortError", () => ask(atomic, compute, execution, loop));
    execution.once(() => notes.push({ got }));
  };

const awaiting = (cache, compute, _, loop) => loop.await(cache.getOrComputeAsync("1a", compute));

function aborting(cache, compute, execution, loop) {
  const signal = simpleSignal();
  const pending = cache.getOrComputeAsync("1a", compute, signal);
  execution.pause();
  signal.abort();
  return loop.await(pending);
}

const FAILURE = Object.assign(new Error("failed"), { name: "AbortError" });
const hasComputed = (notes) => notes.some(({ computedAt }) => computedAt !== undefined);

/** Of the living threads from `first` on, at most one has computed, and each has the value that was kept. */
const computedOnce =
  (first = 0) =>
  ({ atomic, notes, statuses }) => {
    const living = notes.filter((_, id) => id >= first && statuses[id] === "done");
    assert(living.filter(hasComputed).length <= 1, "the key was computed twice");
    for (const own of living) assert.equal(own.at(-1).got, atomic.get("1a"), "the values differ");
  };

const linearizable =
  (initial, keys) =>
  ({ atomic, notes }) =>
    assertLinearizable(
      "AtomicCache",
      initial,
      notes,
      keys.map((key) => ["get", key]),
      atomic,
    );

const setting =
  (...pairs) =>
  ({ atomic }) =>
    pairs.forEach(([key, value]) => atomic.set(key, value));

export const CACHE_SCENARIOS = {
  "cache: a blocking and an async thread ask for one key": onCache(
    { maxSize: 2 },
    [asking(1), asking("b", awaiting)],
    computedOnce(),
  ),
  "cache: two wait for a computation that fails": onCache(
    { maxSize: 2 },
    [asking(FAILURE), asking(2), asking(3)],
    computedOnce(1),
    { isLong: true },
  ),
  "cache: an aborted caller beside a blocked one": onCache(
    { maxSize: 2 },
    [asking(1, aborting), asking(2)],
    computedOnce(1),
  ),
  "cache: delete against a computation": onCache(
    { maxSize: 2 },
    [
      asking("stale"),
      ({ atomic }, execution, notes) => {
        execution.atNextStep((start) => notes.push({ start }));
        atomic.delete("1a");
      },
    ],
    ({ atomic, notes: [[computed], [deleted]], statuses }) => {
      if (statuses[1] === "done" && computed?.computedAt < deleted.start)
        assert(!atomic.has("1a"), "a result from before the delete was kept");
    },
  ),
  // The first thread never ends its computation, so only the write can wake the second.
  "cache: set against a waiter": onCache(
    { maxSize: 2 },
    [
      ({ atomic }) => void atomic.getOrComputeAsync("1a", () => ({ then() {} })),
      asking(2),
      setting(["1a", 3]),
    ],
    undefined,
    {
      isLong: true,
      check: ({ state, statuses }) => state.atomic.has("1a") && assertAllEnded(statuses),
    },
  ),
  "cache: two threads set one key": onCache(
    { maxSize: 2 },
    [calling(["set", "1a", 1], ["get", "1a"]), calling(["set", "1a", "b"], ["delete", "1a"])],
    linearizable([], ["1a"]),
  ),
  "cache: two threads evict": onCache(
    { maxSize: 1 },
    [setting(["2a", 2]), setting(["3a", 3])],
    undefined,
    { prepare: (cache) => cache.set("1a", "a") },
  ),
  // Both frames have an entry that is free, and the threads need a third as well.
  "cache: a frame is taken while its entry gets a value": onCache(
    { maxSize: 1 },
    [setting(["1a", 1]), ({ atomic }) => atomic.getOrCompute("2a", () => void atomic.set("3a", 3))],
    undefined,
    { prepare: (cache) => cache.set("0a", 0).set("0b", 0).clear() },
  ),
  "cache: an eviction against an insert that has to start again": onCache(
    { maxSize: 1 },
    [setting(["1a", "a"]), setting(["1b", "b"], ["1c", "c"])],
    undefined,
    { prepare: (cache) => cache.set("0a", 0).set("0b", 0), isLong: true },
  ),
  "cache: two values of which the heap holds one": onCache(
    { maxSize: 2 },
    [setting(["1a", "a".repeat(460)]), setting(["2a", "b".repeat(460)])],
    ({ atomic, statuses }) =>
      assert(statuses[0] !== "done" || atomic.get("1a") !== "old", "an old value outlived a set"),
    { prepare: (cache) => cache.set("1a", "old"), maxHeapBytes: 1024 },
  ),
};
