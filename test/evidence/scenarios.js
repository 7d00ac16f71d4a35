// Small concurrent programs for the scheduler, each with what must hold at its end.
import assert from "node:assert/strict";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { CACHE_SCENARIOS } from "./cache-scenarios.js";
import { CHANNEL_SCENARIOS } from "./channel-scenarios.js";
import { assertAllEnded, assertLinearizable, calling } from "./checks.js";
import { LOCK_SCENARIOS } from "./lock-scenarios.js";
import { MAP_SCENARIOS } from "./map-scenarios.js";

/** Threads on an AtomicArray with a heap of its own, which `prepare` can put in some state first. */
function onHeap(initial, threads, { prepare, maxHeapBytes = 16_384, mostLeaked = 2, after } = {}) {
  return {
    setUp(lib) {
      const atomic = new lib.AtomicArray(initial);
      const filler = new lib.AtomicArray([0, 0, 0, 0, 0, 0]);
      const handle = lib.share({ atomic, filler }, { maxHeapBytes });
      prepare?.(filler);
      return handle;
    },
    threads,
    check({ state, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const { leaked } = auditHeap(handle);
      assert(leaked <= (killed ? mostLeaked : 0), `${leaked} chunks leaked`);
      assertLinearizable(
        "AtomicArray",
        initial,
        notes,
        initial.map((_, index) => ["loadAt", index]),
        state.atomic,
      );
      if (!killed) after?.(handle);
    },
  };
}

/** Leaves `count` single chunks free. */
const freeChunks = (count) => (filler) => {
  // A chunk stays in use between each two, or they would be joined into one run.
  for (let index = 0; index < count * 2 - 1; index++) filler.storeAt(index, "x");
  for (let index = count - 1; index >= 0; index--) filler.storeAt(index * 2, 0);
};

/** The same in a heap of 1 KiB, which then has `unused` more chunks that it has never handed out. */
const onlyFreeChunks =
  (count, unused = 0) =>
  (filler) => {
    filler.storeAt(5, "x".repeat((16 - count * 2 - unused) * 60 - 4));
    freeChunks(count)(filler);
  };

const TWO_CHUNKS = "t".repeat(57);
const LARGE = ["l", "m"].map((letter) => letter.repeat(20_000));

/** Two threads need a chunk each, one new chunk is left, and a third thread frees one. */
function onLastChunks() {
  let words;
  const storing =
    (index) =>
    ({ atomic }, execution, notes) => {
      try {
        atomic.storeAt(index, "b");
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        execution.once(() => notes.push("refused"));
      }
    };
  const freeing = ({ atomic }, execution, notes) => {
    atomic.storeAt(0, 0);
    execution.once(() => notes.push(words[1] < 14));
  };
  return {
    setUp(lib) {
      const filler = new lib.AtomicReference("x".repeat(13 * 60 - 4));
      const handle = lib.share(
        { atomic: new lib.AtomicArray(["a", 0, 0]), filler },
        { maxHeapBytes: 1024 },
      );
      words = new Int32Array(heapOf(handle));
      return handle;
    },
    threads: [storing(1), storing(2), freeing],
    check({ notes: [first, second, [freedWhileOneWasLeft]], handle, killed }) {
      const refusals = first.length + second.length;
      assert(
        !freedWhileOneWasLeft || refusals === 0,
        "a heap that always had room was reported full",
      );
      assert(auditHeap(handle).leaked <= (killed ? 1 : 0), "chunks leaked");
    },
  };
}

/** A thread that holds the mutex around a load and a store, noting if anyone else was inside. */
function locking(acquire) {
  return ({ mutex, count }, execution, notes) => {
    if (!acquire(mutex)) return;
    const seen = count.load();
    count.store(seen + 1);
    execution.once(() => notes.push(seen));
    mutex.unlock();
  };
}

const lock = (mutex) => (mutex.lock(), true);
function lockOrGiveUp(mutex) {
  try {
    return (mutex.lock({ timeout: 1 }), true);
  } catch (error) {
    if (error.name !== "TimeoutError") throw error;
    return false;
  }
}

function onMutex(acquirers) {
  return {
    setUp: (lib) => lib.share({ mutex: new lib.Mutex(), count: new lib.AtomicInt() }),
    threads: acquirers.map(locking),
    check({ state, notes, statuses, killed }) {
      const seen = notes.flat();
      assert.equal(new Set(seen).size, seen.length, "two threads were inside at once");
      // A dead holder blocks those who wait without a time-out, and nobody else.
      assertAllEnded(statuses.filter((_, id) => !killed || acquirers[id] !== lock));
      if (!killed)
        assert.deepEqual([state.count.load(), String(state.mutex)], [seen.length, "unlocked"]);
    },
  };
}

/** Each add is a bit of its own, so the totals show exactly which adds they hold. */
function onAdder(create, [write, read, drain] = ["add", "sum", "sumThenReset"], start = 0) {
  const adding =
    (...bits) =>
    ({ adder }, execution, notes) => {
      for (const bit of bits) {
        adder[write](bit);
        execution.once(() => notes.push(bit));
      }
    };
  const draining = ({ adder }, execution, notes) => {
    const total = Number(adder[drain]()) - start;
    execution.once(() => notes.push(total));
  };
  return {
    setUp: (lib) => lib.share({ adder: create(lib) }),
    threads: [adding(1, 4), adding(16), draining],
    check({ state, notes: [first, second, [drained]], statuses }) {
      assertAllEnded(statuses);
      const total = (drained ?? 0) + Number(state.adder[read]()) - start;
      const finished = [...first, ...second].reduce((sum, bit) => sum + bit, 0);
      assert.equal(total & ~21, 0, "an add was counted twice");
      if (drained !== undefined) assert.equal(total & finished, finished, "an add was lost");
    },
  };
}

/** Two threads add to a list in place. One of them wants the old value, which takes a second copy. */
function updatingInPlace(create, place) {
  const adding = (name) => (list) => (list.push(name), list);
  return {
    setUp: (lib) => lib.share({ atomic: create(lib) }, { maxHeapBytes: 16_384 }),
    threads: [
      ({ atomic }) => atomic.update(...place, adding("a")),
      ({ atomic }, execution, notes) => {
        const old = atomic.fetchAndUpdate(...place, adding("b"));
        execution.once(() => notes.push(old));
      },
    ],
    check({ state, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const list = state.atomic.fetchAndUpdate(...place, () => 0);
      const [old] = notes[1];
      if (old) assert.deepEqual(old, list.slice(0, list.indexOf("b")), "not the old value");
      if (!killed) assert.deepEqual([...list].sort(), ["a", "b"], "an update was lost");
    },
  };
}

export const SCENARIOS = {
  ...LOCK_SCENARIOS,
  ...CHANNEL_SCENARIOS,
  ...MAP_SCENARIOS,
  ...CACHE_SCENARIOS,
  "counter: add against add": {
    setUp: (lib) => lib.share({ atomic: new lib.AtomicInt() }),
    threads: [
      calling(["fetchAndAdd", 1], ["load"]),
      calling(["incrementAndFetch"], ["fetchAndMax", 5]),
      calling(["fetchAndUpdate", { rotate: [0, 1, 2, 3] }]),
    ],
    check: ({ state, notes }) =>
      assertLinearizable("AtomicInt", 0, notes, [["load"]], state.atomic),
  },
  "heap: read against free and reuse": onHeap(
    ["aaaaaa"],
    [
      calling(["loadAt", 0], ["loadAt", 0]),
      calling(["storeAt", 0, "bbbbbb"], ["storeAt", 0, "cccccc"]),
    ],
  ),
  "heap: compare-and-set against ABA": onHeap(
    ["a"],
    [
      calling(["compareAndSetAt", 0, "a", "d"]),
      calling(["storeAt", 0, "b"], ["storeAt", 0, "c"], ["loadAt", 0]),
    ],
  ),
  "heap: compare-and-set against an equal rewrite": onHeap(
    ["a"],
    [calling(["compareAndSetAt", 0, "a", 1]), calling(["storeAt", 0, "a"], ["exchangeAt", 0, "a"])],
  ),
  "heap: two updates in place": updatingInPlace((lib) => new lib.AtomicReference([]), []),
  "map: two updates in place": updatingInPlace((lib) => new lib.AtomicMap([["key", []]]), ["key"]),
  "heap: three threads publish immediates": onHeap(
    [0],
    [
      calling(["storeAt", 0, 1], ["loadAt", 0]),
      calling(["exchangeAt", 0, 2]),
      calling(["loadAt", 0], ["loadAt", 0]),
    ],
  ),
  "heap: allocate against allocate and free": onHeap(
    [0, 0, 0],
    [
      calling(["storeAt", 0, "a"]),
      calling(["storeAt", 1, "b"], ["storeAt", 2, "c"], ["storeAt", 1, 0]),
    ],
    { prepare: freeChunks(3) },
  ),
  // The second chunk is free, so freeing the first or the third joins two runs.
  "heap: frees that join runs, against allocate": onHeap(
    ["a", 0],
    [
      calling(["storeAt", 0, 0]),
      calling(["storeAt", 1, "b"], ["storeAt", 1, "c"], ["storeAt", 1, 0]),
    ],
    { prepare: freeChunks(1) },
  ),
  "heap: a chain of a free and a fresh chunk": onHeap(
    ["a"],
    [calling(["storeAt", 0, TWO_CHUNKS]), calling(["exchangeAt", 0, "b"])],
    { prepare: freeChunks(1) },
  ),
  // The filler fills the first 4 KiB, so each store has to grow the buffer.
  "heap: grow against grow and read": onHeap(
    [0],
    [calling(["storeAt", 0, "a"]), calling(["loadAt", 0], ["storeAt", 0, "b"], ["loadAt", 0])],
    {
      prepare: (filler) => filler.storeAt(0, "x".repeat(63 * 60 - 4)),
      after: (handle) =>
        assert.equal(heapOf(handle).byteLength > 4096, true, "the heap did not grow"),
    },
  ),
  // Three runs each, and the second store reuses the first value's.
  "heap: read of a large value against reuse": onHeap(
    [LARGE[0]],
    [calling(["loadAt", 0]), calling(["storeAt", 0, 0], ["storeAt", 0, LARGE[1]])],
    { maxHeapBytes: 65_536, mostLeaked: 334 },
  ),
  "heap: the last chunks against a free": onLastChunks(),
  "heap: two threads take new chunks": onHeap(
    [0, 0],
    [calling(["storeAt", 0, TWO_CHUNKS]), calling(["storeAt", 1, "b"], ["loadAt", 0])],
  ),
  // The first store leaves its value in two runs, with a chunk of the filler between them.
  "heap: a chain is freed against its reuse": onHeap(
    [0, 0],
    [
      calling(["storeAt", 0, TWO_CHUNKS], ["storeAt", 0, 0]),
      calling(["storeAt", 1, "b"], ["loadAt", 1]),
    ],
    { prepare: onlyFreeChunks(3), maxHeapBytes: 1024 },
  ),
  // A value of eight chunks passes over the free ones, and the heap has too few new ones for it.
  "heap: a large value falls back on short runs": onHeap(
    [0, 0],
    [
      calling(["storeAt", 0, "l".repeat(8 * 60 - 4)]),
      calling(["storeAt", 1, "b"], ["storeAt", 1, 0]),
    ],
    {
      prepare: onlyFreeChunks(3, 6),
      maxHeapBytes: 1024,
      mostLeaked: 8,
    },
  ),
  "mutex: three lockers": onMutex([lock, lock, lock]),
  "mutex: lock, tryLock and a time-out": onMutex([lock, (mutex) => mutex.tryLock(), lockOrGiveUp]),
  "latch: two count down and one waits": {
    setUp: (lib) => lib.share({ atomic: new lib.CountDownLatch(2) }),
    threads: [
      calling(["countDown"]),
      calling(["countDown"], ["count"]),
      calling(["wait"], ["count"]),
    ],
    check({ state, notes, statuses, killed }) {
      assertAllEnded(killed ? statuses.slice(0, 2) : statuses);
      assert.notEqual(notes[2][1]?.result > 0, true, "the waiter passed a closed latch");
      assertLinearizable("CountDownLatch", 2, notes.slice(0, 2), [["count"]], state.atomic);
    },
  },
  "wait against store and notify": {
    setUp: (lib) => lib.share({ atomic: new lib.AtomicInt() }),
    threads: [
      calling(["wait", 0]),
      calling(["wait", 0]),
      calling(["store", 1], ["notify", 1], ["notify", 1]),
    ],
    check: ({ statuses }) => assertAllEnded(statuses[2] === "killed" ? [] : statuses),
  },
  "LongAdder: sumThenReset against adds": onAdder((lib) => new lib.LongAdder()),
  "DoubleAdder: sumThenReset against adds": onAdder((lib) => new lib.DoubleAdder()),
  "LongAccumulator: getThenReset against adds": onAdder(
    (lib) => new lib.LongAccumulator("sum", 1024),
    ["accumulate", "get", "getThenReset"],
    1024,
  ),
};
