import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  AtomicBoolean,
  AtomicInt,
  AtomicLong,
  attach,
  CountDownLatch,
  Mutex,
} from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, waking } from "../support/contended.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { inWorkers, startWorkers } from "../support/workers.js";

for (const [Type, ...values] of [
  [AtomicInt, 0, 1],
  [AtomicLong, 0n, 2n ** 40n],
  [AtomicBoolean, false, true],
]) {
  waking(`blocking and async waiters take turns on ${Type.name}`, async (inWorkers) => {
    const turn = new Type();
    const rounds = await inWorkers(2, { turn, values }, async ({ turn, values }, { id }) => {
      const [mine, theirs] = id ? values : values.toReversed();
      let round = 0;
      for (; round < 500; round++) {
        while (turn.load() !== mine) await turn[id ? "wait" : "waitAsync"](theirs);
        turn.store(theirs);
        turn.notify(1);
      }
      return round;
    });
    expect(rounds).toEqual([500, 500]);
  });
}

contended("a mutex excludes blocking and async callers alike", async (inWorkers) => {
  const state = { mutex: new Mutex(), plain: new Int32Array(new SharedArrayBuffer(8)) };
  await inWorkers(4, state, async ({ mutex, plain }, { id }) => {
    for (let turn = 0; turn < 2000; turn++) {
      const addOne = () => {
        const seen = plain[0];
        if (turn < 4) Atomics.wait(plain, 1, 0, 20);
        plain[0] = seen + 1;
      };
      // A racy unlock can lose a wake-up, so even the control needs a way out.
      const attempt = async () =>
        id % 2
          ? mutex.withLock(addOne, { timeout: 200 })
          : mutex.withLockAsync(addOne, { timeout: 200 });
      while (await attempt().catch((error) => error.name === "TimeoutError"));
    }
  });
  expect(state.plain[0]).toBe(8000);
});

/**
 * Those who wait for a supervised lock look at its holder now and then, which would hide a lost wake-up. The
 * browser's build finds no Web Locks here, so what it shares is not supervised.
 */
function unsupervisedMutex() {
  const lib = otherThreadsPackage({ build: "browser" });
  return attach(lib.share(new lib.Mutex()));
}

waking("a mutex without time-outs wakes every kind of waiter", async (inWorkers) => {
  const state = { mutex: unsupervisedMutex(), plain: new Int32Array(new SharedArrayBuffer(4)) };
  await inWorkers(
    4,
    state,
    async ({ mutex, plain }, { id }) => {
      for (let turn = 0; turn < 1500; turn++)
        await mutex[id % 2 ? "withLock" : "withLockAsync"](() =>
          Atomics.store(plain, 0, Atomics.load(plain, 0) + 1),
        );
    },
    { mode: "jitter" },
  );
  expect(state.plain[0]).toBe(6000);
});

contended("a latch counts every thread", async (inWorkers) => {
  const latch = new CountDownLatch(40_000);
  await inWorkers(4, latch, (latch) => {
    for (let turn = 0; turn < 10_000; turn++) latch.countDown();
  });
  expect(latch.count).toBe(0);
});

test("a latch releases blocking and async waiters", async () => {
  const latch = new CountDownLatch(4);
  const opened = await inWorkers(
    4,
    latch,
    (latch, { id }) => (latch.countDown(), id % 2 ? latch.wait() : latch.waitAsync()),
  );
  expect(opened).toEqual([true, true, true, true]);
});

test("an aborted waiter leaves the wake-up to another thread, even while its own is blocked", async () => {
  const state = {
    cell: new AtomicInt(),
    aborted: new CountDownLatch(1),
    done: new CountDownLatch(1),
  };
  const results = await inWorkers(3, state, async ({ cell, aborted, done }, { id }) => {
    if (id === 0) {
      const controller = new AbortController();
      cell.waitAsync(0, { signal: controller.signal }).catch(() => {});
      controller.abort();
      aborted.countDown();
      return done.wait();
    }
    aborted.wait();
    if (id === 1) {
      const result = cell.wait(0, { timeout: 60_000 });
      done.countDown();
      return result;
    }
    // Stops at the first sleeper that it wakes, which must be the live one.
    while (cell.notify(1) === 0 && !done.wait({ timeout: 50 }));
  });
  expect(results).toEqual([true, "ok", undefined]);
});

test("a thread's own async waiter does not take the wake-up of its blocking lock", async () => {
  const state = {
    mutex: unsupervisedMutex(),
    held: new CountDownLatch(1),
    queued: new CountDownLatch(1),
  };
  const results = await inWorkers(2, state, async ({ mutex, held, queued }, { id }) => {
    if (id === 0) {
      return mutex.withLock(() => {
        held.countDown();
        queued.wait();
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      });
    }
    held.wait();
    const later = mutex.withLockAsync(() => "async");
    queued.countDown();
    return [mutex.withLock(() => "blocking"), await later];
  });
  expect(results[1]).toEqual(["blocking", "async"]);
});

test("a terminated holder leaves the mutex abandoned, and no other thread can unlock it", async () => {
  const mutex = new Mutex();
  const [holder] = startWorkers(1, mutex, (mutex) => mutex.lock());
  await once(holder, "message");
  await holder.terminate();
  expect(() => mutex.unlock()).toThrow(/does not hold/);
  await expect(mutex.lockAsync()).rejects.toMatchObject({ name: "AbandonedLockError" });
});

test("a view wakes on a raw Atomics.notify", async () => {
  const words = new Int32Array(new SharedArrayBuffer(4));
  const waiting = AtomicInt.view(words.buffer, 0).waitAsync(0);
  await sleep(1);
  expect([Atomics.notify(words, 0), await waiting]).toEqual([1, "ok"]);
});
