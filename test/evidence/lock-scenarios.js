// Scenarios for the waiting layer and the locks. A thread gets `(state, execution, notes, loop, lib)`.
import assert from "node:assert/strict";
import { assertAllEnded, onKill, supervise } from "./checks.js";
import { simpleSignal, unless } from "./event-loop.js";

/** Holds `weight` of something for one step, and notes when it was inside. */
function inside(guard, weight, execution, notes) {
  if (!guard) return;
  execution.once((time) => notes.push([time, weight]));
  execution.pause();
  execution.once((time) => notes.push([time, -weight]));
  guard.unlock();
}

/** The most that was inside at once. A killed thread stays inside. */
function peakOf(notes) {
  let sum = 0;
  const inOrder = notes.flat().sort(([a], [b]) => a - b);
  return Math.max(0, ...inOrder.map(([, weight]) => (sum += weight)));
}

const blocking =
  (acquire, weight = 1) =>
  (state, execution, notes) =>
    inside(acquire(state), weight, execution, notes);

const awaiting =
  (acquire, weight = 1) =>
  (state, execution, notes, loop) =>
    inside(loop.await(acquire(state)), weight, execution, notes);

/** Starts an async call, and aborts it at any point. */
const aborting =
  (acquire, weight = 1) =>
  (state, execution, notes, loop) => {
    const signal = simpleSignal();
    const pending = acquire(state, { signal });
    execution.pause();
    signal.abort();
    inside(
      unless("AbortError", () => loop.await(pending)),
      weight,
      execution,
      notes,
    );
  };

function excluding(create, limit, endState, threads) {
  return {
    setUp: (lib) => lib.share(create(lib)),
    threads,
    check({ state, notes, statuses, killed }) {
      assert(peakOf(notes) <= limit, "too many were inside at once");
      if (killed) return;
      assertAllEnded(statuses);
      assert.equal(String(state), endState, "something was not given back");
    },
  };
}

const mutex = (lib) => new lib.Mutex();
const readWrite = (lib) => new lib.ReadWriteLock();

/** Threads that repair what a dead holder leaves. */
function supervised(create, limit, threads) {
  return {
    setUp: (lib) => supervise(lib.share(create(lib))),
    onKill,
    threads,
    check({ notes, statuses }) {
      const ofTheLiving = notes.filter((_, id) => statuses[id] !== "killed");
      assert(peakOf(ofTheLiving) <= limit, "too many were inside at once");
      assertAllEnded(statuses);
    },
  };
}
const REPAIR = { onAbandoned() {} };

function waitingForFlag(wait) {
  return ({ mutex, changed, flag }, execution, notes, loop) => {
    const guard = mutex.lock();
    while (!flag.load()) wait(changed, loop);
    inside(guard, 1, execution, notes);
  };
}

export const LOCK_SCENARIOS = {
  "mutex: a queue of async lockers, the first aborted": excluding(mutex, 1, "unlocked", [
    blocking((mutex) => mutex.lock()),
    (mutex, execution, notes, loop) => {
      const signal = simpleSignal();
      const [first, second] = [mutex.lockAsync({ signal }), mutex.lockAsync()];
      execution.pause();
      signal.abort();
      inside(
        unless("AbortError", () => loop.await(first)),
        1,
        execution,
        notes,
      );
      inside(loop.await(second), 1, execution, notes);
    },
  ]),
  "mutex: an async time-out against an unlock": excluding(mutex, 1, "unlocked", [
    blocking((mutex) => mutex.lock()),
    (mutex, execution, notes, loop) => {
      const pending = mutex.lockAsync({ timeout: 1 });
      execution.pause();
      loop.fireTimers();
      inside(
        unless("TimeoutError", () => loop.await(pending)),
        1,
        execution,
        notes,
      );
    },
    awaiting((mutex) => mutex.lockAsync()),
  ]),
  "mutex: two repair a dead holder's": supervised(mutex, 1, [
    blocking((mutex) => mutex.lock(REPAIR)),
    blocking((mutex) => mutex.lock(REPAIR)),
    awaiting((mutex) => mutex.lockAsync(REPAIR)),
  ]),
  // The latch lets the second thread begin, with no pre-emption spent, while the first holds the lock.
  "mutex: a holder that unlocks and then dies": {
    ...supervised((lib) => ({ mutex: mutex(lib), begun: new lib.CountDownLatch(1) }), 1, [
      ({ mutex, begun }, execution) => {
        mutex.tryLock();
        begun.wait();
        unless("Error", () => mutex.unlock());
        execution.pause();
      },
      ({ mutex, begun }, execution, notes) => {
        begun.countDown();
        const result = unless("AbandonedLockError", () => mutex.tryLock());
        execution.once(() => notes.push(result));
      },
    ]),
    check({ state, notes: [, results] }) {
      assert(state.mutex.isLocked || !results.includes(undefined), "a free lock was refused");
    },
  },
  "semaphore: blocking and async, one and two permits": excluding(
    (lib) => new lib.Semaphore(2),
    2,
    "2",
    [
      blocking((permits) => permits.acquire()),
      awaiting((permits) => permits.acquireAsync({ permits: 2 }), 2),
      aborting((permits, options) => permits.acquireAsync(options)),
    ],
  ),
  // A reader weighs 1 and a writer 2, so that 2 is two readers or the writer alone.
  "read-write lock: two readers and a writer": excluding(readWrite, 2, "unlocked", [
    blocking(({ read }) => read.lock()),
    awaiting(({ read }) => read.lockAsync()),
    blocking(({ write }) => write.lock(), 2),
  ]),
  "read-write lock: an async writer that gives up": excluding(readWrite, 2, "unlocked", [
    blocking(({ read }) => read.lock()),
    aborting(({ write }, options) => write.lockAsync(options), 2),
    blocking(({ read }) => read.lock()),
  ]),
  "read-write lock: two writers and a reader": excluding(readWrite, 2, "unlocked", [
    blocking(({ write }) => write.lock(), 2),
    awaiting(({ write }) => write.lockAsync(), 2),
    blocking(({ read }) => read.lock()),
  ]),
  "condition: blocking and async waiters": {
    setUp(lib) {
      const mutex = new lib.Mutex();
      return lib.share({ mutex, changed: new lib.Condition(mutex), flag: new lib.AtomicBoolean() });
    },
    threads: [
      waitingForFlag((changed) => changed.wait()),
      waitingForFlag((changed, loop) => loop.await(changed.waitAsync())),
      ({ mutex, changed, flag }) => {
        mutex.withLock(() => flag.store(true));
        changed.notify(2);
      },
    ],
    check({ notes, statuses, killed }) {
      assert(peakOf(notes) <= 1, "a waiter came back without the mutex");
      if (!killed) assertAllEnded(statuses);
    },
  },
  "barrier: a party that gives up": {
    setUp: (lib) => lib.share(new lib.Barrier(2)),
    threads: [
      (barrier, execution, notes, loop) => {
        const pending = barrier.waitAsync({ timeout: 1 });
        execution.pause();
        loop.fireTimers();
        const passed = loop.await(pending);
        execution.once(() => notes.push(passed));
      },
      ...[1, 2].map(() => (barrier, execution, notes) => {
        const passed = barrier.wait({ timeout: 1 });
        execution.once(() => notes.push(passed));
      }),
    ],
    check({ state, notes, statuses, killed }) {
      assertAllEnded(killed ? [] : statuses);
      if (killed) return;
      assert.equal(notes.flat().filter(Boolean).length, 2, "not exactly one round was let through");
      assert.equal(String(state), "0 of 2", "a party that left still counts");
    },
  },
  // The third thread counts down only once the first has ended or died.
  "latch: a further countDown after a kill": {
    setUp: (lib) => lib.share({ latch: new lib.CountDownLatch(1), never: new lib.AtomicInt() }),
    threads: [
      ({ latch }, execution, notes, loop) => loop.await(latch.waitAsync()),
      ({ latch }) => latch.countDown(),
      ({ latch, never }) => (never.wait(0, { timeout: 1 }), latch.countDown()),
    ],
    check: ({ statuses }) => assertAllEnded(statuses),
  },
  "wait: an abort against notify(1)": {
    setUp: (lib) => lib.share(new lib.AtomicInt()),
    threads: [
      (cell, execution, notes, loop) => {
        const signal = simpleSignal();
        const pending = cell.waitAsync(0, { signal });
        execution.pause();
        signal.abort();
        const result = unless("AbortError", () => loop.await(pending));
        execution.once(() => notes.push(result));
      },
      (cell) => cell.wait(0),
      (cell) => (cell.store(1), cell.notify(1)),
    ],
    check({ notes: [[result]], statuses, killed }) {
      if (!killed && result !== "ok") assertAllEnded(statuses);
    },
  },
  "wait: an abort before another of its thread": {
    setUp: (lib) => lib.share(new lib.AtomicInt()),
    threads: [
      (cell, execution, notes, loop) => {
        const signal = simpleSignal();
        const [first, second] = [cell.waitAsync(0, { signal }), cell.waitAsync(0)];
        execution.pause();
        signal.abort();
        if (unless("AbortError", () => loop.await(first)) !== "ok") loop.await(second);
      },
      (cell) => (cell.store(1), cell.notify(1)),
    ],
    check: ({ statuses, killed }) => assertAllEnded(killed ? [] : statuses),
  },
  "wait: a queue of async waiters against notify(1)": {
    setUp: (lib) => lib.share(new lib.AtomicInt()),
    threads: [
      (cell, execution, notes, loop) => {
        for (const pending of [cell.waitAsync(0), cell.waitAsync(0)]) loop.await(pending);
      },
      (cell) => (cell.store(1), cell.notify(1), cell.notify(1)),
    ],
    check: ({ statuses, killed }) => assertAllEnded(killed ? [] : statuses),
  },
  // A waiter's death must cost the others nothing, also when it was counted as queued.
  "wait: two queues against notify()": {
    isLong: true,
    setUp: (lib) => lib.share(new lib.AtomicInt()),
    threads: [
      ...[0, 1].map(() => (cell, execution, notes, loop) => {
        for (const pending of [cell.waitAsync(0), cell.waitAsync(0)]) loop.await(pending);
      }),
      (cell) => (cell.store(1), cell.notify()),
    ],
    check: ({ statuses }) => assertAllEnded(statuses[2] === "killed" ? [] : statuses),
  },
};
