import * as java from "multiplatform-atomics/java";
import { expect, test } from "vitest";
import { contended, CORRUPTION } from "../support/contended.js";
import { inWorkers, startWorkers } from "../support/workers.js";

contended("the shared counter, as an object and as a field", async (inWorkers) => {
  const Stats = java.defineRecord({ hits: java.longField() });
  const state = { counter: new java.AtomicInteger(), stats: Stats.create() };
  await inWorkers(4, state, ({ counter, stats }, { java }) => {
    const hits = java.AtomicLongFieldUpdater.newUpdater(
      java.defineRecord({ hits: java.longField() }),
      "hits",
    );
    for (let turn = 0; turn < 10_000; turn++) {
      counter.incrementAndGet();
      hits.getAndAdd(stats, 2);
    }
  });
  expect([state.counter.get(), String(state.stats)]).toEqual([40_000, "{hits=80000}"]);
});

contended("one-time initialisation", async (inWorkers) => {
  const ran = await inWorkers(4, new java.AtomicBoolean(), (initialised) =>
    initialised.compareAndSet(false, true),
  );
  expect(ran.filter(Boolean)).toHaveLength(1);
});

test("a latch awaits 50 threads", async () => {
  const state = { done: new java.CountDownLatch(50), results: new java.AtomicIntegerArray(50) };
  const workers = startWorkers(50, state, ({ done, results }, { id }) => {
    results.set(id, id + 1);
    done.countDown();
  });
  try {
    expect(await state.done.awaitAsync(150, java.TimeUnit.SECONDS)).toBe(true);
    expect(state.results.toJSON()).toEqual(workers.map((_, id) => id + 1));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
});

test("a stamp defeats ABA, which a plain reference misses", async () => {
  const state = {
    plain: new java.AtomicReference("A"),
    stamped: new java.AtomicStampedReference("A", 0),
    read: new java.CountDownLatch(1),
    meddled: new java.CountDownLatch(1),
  };
  const [outcome] = await inWorkers(2, state, ({ plain, stamped, read, meddled }, { id }) => {
    if (id === 1) {
      read.await();
      for (const value of ["B", "A"]) {
        plain.set(value);
        stamped.set(value, stamped.getStamp() + 1);
      }
      return meddled.countDown();
    }
    const stamp = [0];
    const seen = stamped.get(stamp);
    read.countDown();
    meddled.await();
    return {
      plain: plain.compareAndSet(seen, "C"),
      stamped: stamped.compareAndSet(seen, "C", stamp[0], stamp[0] + 1),
    };
  });
  expect(outcome).toEqual({ plain: true, stamped: false });
});

contended(
  "reference and stamp change together",
  async (inWorkers) => {
    const stamped = new java.AtomicStampedReference({ count: 0 }, 0);
    const mismatches = await inWorkers(4, stamped, (stamped) => {
      const stamp = [0];
      let mismatched = 0;
      try {
        for (let done = 0; done < 2000;) {
          const value = stamped.get(stamp);
          if (value.count !== stamp[0]) mismatched++;
          if (stamped.compareAndSet(value, { count: value.count + 1 }, stamp[0], stamp[0] + 1))
            done++;
        }
      } catch {
        mismatched++;
      }
      return mismatched;
    });
    expect([mismatches, stamped.getStamp()]).toEqual([[0, 0, 0, 0], 8000]);
  },
  CORRUPTION,
);
