import {
  AtomicBoolean,
  AtomicInt,
  Barrier,
  Condition,
  Mutex,
  ReadWriteLock,
  Semaphore,
} from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, HANG, waking } from "../support/contended.js";
import { inWorkers } from "../support/workers.js";
import { exhaustively } from "../support/depth.js";

const plainWords = () => new Int32Array(new SharedArrayBuffer(16));

contended("a semaphore never lets more in than it has permits", async (inWorkers) => {
  const state = { semaphore: new Semaphore(2), plain: plainWords() };
  const peaks = await inWorkers(4, state, async ({ semaphore, plain }, { id, realAtomics }) => {
    let peak = 0;
    for (let turn = 0; turn < 1500; turn++) {
      await semaphore[id % 2 ? "withPermit" : "withPermitAsync"](() => {
        peak = Math.max(peak, realAtomics.add(plain, 0, 1) + 1);
        if (turn < 4) realAtomics.wait(plain, 1, 0, 20);
        realAtomics.sub(plain, 0, 1);
      });
    }
    return peak;
  });
  expect([Math.max(...peaks), state.semaphore.available]).toEqual([2, 2]);
});

contended("readers never see a half-done write, and writers lose none", async (inWorkers) => {
  const state = { lock: new ReadWriteLock(), plain: plainWords() };
  const torn = await inWorkers(4, state, async ({ lock, plain }, { id }) => {
    const method = id % 2 ? "withLock" : "withLockAsync";
    let torn = 0;
    for (let turn = 0; turn < 1000; turn++) {
      await lock.write[method](() => {
        const seen = plain[0]++;
        if (turn < 4) Atomics.wait(plain, 2, 0, 20);
        plain[1] = seen + 1;
      });
      await lock.read[method](() => (torn += plain[0] !== plain[1]));
    }
    return torn;
  });
  expect([torn, state.plain[1], String(state.lock)]).toEqual([[0, 0, 0, 0], 4000, "unlocked"]);
});

/** Two readers that each let go only once the other is in, unless that one is kept out. */
async function writerGetsPastReaders({ ignoresWriters = false } = {}) {
  const state = { lock: new ReadWriteLock(), entries: new AtomicInt(), done: new AtomicBoolean() };
  const results = await inWorkers(
    3,
    { ...state, ignoresWriters },
    ({ lock, entries, done, ignoresWriters }, { id }) => {
      if (ignoresWriters) lock.read["(state)"]().isWriterWaiting = () => false;
      if (id === 0) {
        while (entries.load() < 10) entries.wait(entries.load(), { timeout: 5 });
        try {
          return lock.write.withLock(() => true, { timeout: 3000 });
        } catch {
          return false;
        } finally {
          done.store(true);
        }
      }
      while (!done.load()) {
        lock.read.withLock(() => {
          const mine = entries.incrementAndFetch();
          entries.notify();
          entries.wait(mine, { timeout: 1000 });
        });
      }
    },
  );
  return results[0];
}

test("an unbroken stream of readers does not starve a writer", async () => {
  expect(await writerGetsPastReaders()).toBe(true);
});

exhaustively(() => {
  test("control: it does if readers ignore a waiting writer", async () => {
    expect(await writerGetsPastReaders({ ignoresWriters: true })).toBe(false);
  });
});

waking("blocking and async waiters take turns on a condition", async (inWorkers) => {
  const mutex = new Mutex();
  const state = { mutex, changed: new Condition(mutex), plain: plainWords() };
  await inWorkers(3, state, async ({ mutex, changed, plain }, { id }) => {
    for (let turn = 0; turn < 300; turn++) {
      await mutex.withLockAsync(async () => {
        while (plain[0] % 3 !== id) await changed[id ? "wait" : "waitAsync"]();
        plain[0]++;
        changed.notifyAll();
      });
    }
  });
  expect(state.plain[0]).toBe(900);
});

contended(
  "a barrier keeps blocking and async parties in step",
  async (inWorkers) => {
    const state = { barrier: new Barrier(4), plain: plainWords() };
    const lags = await inWorkers(4, state, async ({ barrier, plain }, { id, realAtomics }) => {
      let lags = 0;
      for (let round = 1; round <= 300; round++) {
        realAtomics.add(plain, 0, 1);
        if (!(await barrier[id % 2 ? "wait" : "waitAsync"]())) lags++;
        if (realAtomics.load(plain, 0) < round * 4) lags++;
      }
      return lags;
    });
    expect(lags).toEqual([0, 0, 0, 0]);
  },
  HANG,
);
