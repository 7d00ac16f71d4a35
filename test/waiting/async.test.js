import { setTimeout as sleep } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { loadCopy } from "../support/copy.js";
import { withFaultyAtomics } from "../support/disturb.js";

const withoutWaitAsync = loadCopy({
  globals: { Atomics: Object.create(Atomics, { waitAsync: {} }) },
});
const TIMEOUT_ERROR = { name: "TimeoutError" };

const stateOf = (promise) => Promise.race([promise, sleep(30, "pending")]);

describe.each([
  ["node", node],
  ["single", single],
  ["node without Atomics.waitAsync", withoutWaitAsync],
])("%s", (_, lib) => {
  test.each([
    ["AtomicInt", 0, 1],
    ["AtomicLong", 0, 1n],
    ["AtomicBoolean", false, true],
  ])("%s.waitAsync ends in each of three ways", async (name, value, other) => {
    const atomic = new lib[name](value);
    expect(await atomic.waitAsync(other)).toBe("not-equal");
    for (const options of [
      { timeout: 0 },
      { timeout: 5 },
      { timeout: 5, signal: new AbortController().signal },
    ]) {
      expect(await atomic.waitAsync(value, options)).toBe("timed-out");
    }
    const waiting = atomic.waitAsync(value, { timeout: 2 ** 40 });
    expect(atomic.notify(0)).toBe(0);
    expect(await stateOf(waiting)).toBe("pending");
    lib.attach(lib.share(atomic)).notify();
    expect(await waiting).toBe("ok");
  });

  test("an array element can be waited on", async () => {
    const array = new lib.AtomicLongArray(2);
    const waiting = array.atomicAt(1).waitAsync(0);
    array.atomicAt(0).notify();
    expect(await stateOf(waiting)).toBe("pending");
    array.storeAt(1, 1);
    array.atomicAt(1).notify();
    expect(await waiting).toBe("ok");
  });

  test("a waiter that left neither wakes another nor swallows its wake-up", async () => {
    const atomic = new lib.AtomicInt();
    const controller = new AbortController();
    const aborted = atomic.waitAsync(0, { signal: controller.signal });
    const expired = atomic.waitAsync(0, { timeout: 1 });
    const expiredWithSignal = atomic.waitAsync(0, {
      timeout: 1,
      signal: new AbortController().signal,
    });
    const live = atomic.waitAsync(0);
    controller.abort("because");
    await expect(aborted).rejects.toBe("because");
    expect([await expired, await expiredWithSignal, await stateOf(live)]).toEqual([
      "timed-out",
      "timed-out",
      "pending",
    ]);
    atomic.notify(1);
    expect(await live).toBe("ok");
  });

  test("a wake-up that meets an abort is passed on", async () => {
    const atomic = new lib.AtomicInt();
    const controller = new AbortController();
    const first = atomic.waitAsync(0, { signal: controller.signal }).catch(() => "aborted");
    const second = atomic.waitAsync(0);
    atomic.notify(1);
    controller.abort();
    expect([await first, await second]).toEqual(["aborted", "ok"]);
  });

  test("a signal that is aborted already rejects, and takes no lock", async () => {
    const [mutex, signal] = [new lib.Mutex(), AbortSignal.abort("early")];
    await expect(new lib.AtomicInt().waitAsync(0, { signal })).rejects.toBe("early");
    await expect(new lib.CountDownLatch(1).waitAsync({ signal })).rejects.toBe("early");
    await expect(mutex.lockAsync({ signal })).rejects.toBe("early");
    expect(mutex.tryLock()).toBe(true);
  });

  test("a latch opens at zero and stays open", async () => {
    const latch = new lib.CountDownLatch(2);
    const waiting = latch.waitAsync();
    latch.countDown();
    expect([
      latch.count,
      await latch.waitAsync({ timeout: 5 }),
      latch.wait({ timeout: 0 }),
      await stateOf(waiting),
    ]).toEqual([1, false, false, "pending"]);
    latch.countDown();
    latch.countDown();
    expect([await waiting, latch.count, latch.wait(), latch.wait({ timeout: 0 })]).toEqual([
      true,
      0,
      true,
      true,
    ]);
  });

  test("async lockers go one at a time, in order, past those that gave up", async () => {
    const mutex = new lib.Mutex();
    const twin = lib.attach(lib.share(mutex));
    const controller = new AbortController();
    const events = [];
    const work = (name) => async () => {
      events.push(name);
      await sleep(1);
      events.push(name);
      return name;
    };
    await mutex.lockAsync();
    const aborted = mutex.withLockAsync(work("x"), { signal: controller.signal });
    const turns = [
      twin.withLockAsync(work("a")),
      mutex.withLockAsync(work("b")),
      twin.withLockAsync(work("c")),
    ];
    controller.abort("stop");
    await expect(aborted).rejects.toBe("stop");
    for (const timeout of [0, 3])
      await expect(mutex.lockAsync({ timeout })).rejects.toMatchObject(TIMEOUT_ERROR);
    twin.unlock();
    expect([await Promise.all(turns), events.join(""), mutex.tryLock()]).toEqual([
      ["a", "b", "c"],
      "aabbcc",
      true,
    ]);
  });

  test("a mutex is not reentrant, through any of a thread's objects", () => {
    const mutex = new lib.Mutex();
    expect(() => mutex.unlock()).toThrow(/does not hold/);
    mutex.lock();
    const twin = lib.attach(lib.share(mutex));
    for (const same of [mutex, twin]) {
      expect(() => same.lock()).toThrow(/already holds.*lockAsync/);
      expect(() => same.withLock(() => 1)).toThrow(/already holds/);
      expect(same.tryLock()).toBe(false);
    }
    twin.unlock();
    expect(() => mutex.unlock()).toThrow(/does not hold/);
  });

  test("withLock releases on a throw and refuses async functions", async () => {
    const mutex = new lib.Mutex();
    let ran = false;
    expect(mutex.withLock(() => 7)).toBe(7);
    expect(() => mutex.withLock(() => JSON.parse("{"))).toThrow(SyntaxError);
    expect(() => mutex.withLock(async () => (ran = true))).toThrow(/withLockAsync/);
    expect(() => mutex.withLock(() => Promise.resolve())).toThrow(/withLockAsync/);
    await expect(mutex.withLockAsync(() => Promise.reject("no"))).rejects.toBe("no");
    expect([ran, mutex.tryLock()]).toEqual([false, true]);
  });
});

test.each([
  ["node", node],
  ["single", single],
])("%s: notify(1) wakes the oldest waiter alone", async (_, lib) => {
  const atomic = new lib.AtomicInt();
  const [first, ...others] = [1, 2, 3].map(() => atomic.waitAsync(0));
  expect([atomic.notify(1), await first, await stateOf(Promise.race(others))]).toEqual([
    1,
    "ok",
    "pending",
  ]);
  expect([atomic.notify(), await Promise.all(others)]).toEqual([2, ["ok", "ok"]]);
});

test("control: with a lost notify, a waiter sleeps on", async () => {
  const flag = new (loadCopy({ globals: withFaultyAtomics("lost notify") }).AtomicBoolean)();
  const waiting = flag.waitAsync(false, { timeout: 20 });
  flag.notify();
  expect(await waiting).toBe("timed-out");
});

test("a blocking wait times out, or sees another value", () => {
  const atomic = new node.AtomicInt();
  expect([
    atomic.wait(0, { timeout: 5 }),
    atomic.wait(1),
    new node.CountDownLatch(1).wait({ timeout: 5 }),
  ]).toEqual(["timed-out", "not-equal", false]);
});

test("on single, a call that would block throws and names the async form", () => {
  const atomic = new single.AtomicInt();
  expect(() => atomic.wait(0)).toThrow(/waitAsync/);
  expect(() => new single.CountDownLatch(1).wait({ timeout: 5 })).toThrow(/waitAsync/);
  expect([atomic.wait(1), atomic.wait(0, { timeout: 0 })]).toEqual(["not-equal", "timed-out"]);
});

test("where the engine forbids blocking, blocking calls throw even when they would not have to wait", () => {
  const wait = {
    value: () => {
      throw new TypeError("Atomics.wait cannot be called in this context");
    },
  };
  const page = loadCopy({ globals: { Atomics: Object.create(Atomics, { wait }) } });
  const [mutex, latch] = [new page.Mutex(), new page.CountDownLatch(1)];
  expect(() => new page.AtomicInt().wait(1)).toThrow(/waitAsync/);
  expect(() => mutex.lock()).toThrow(/lockAsync/);
  expect(() => mutex.withLock(() => 1)).toThrow(/withLockAsync/);
  latch.countDown();
  expect(() => latch.wait()).toThrow(/waitAsync/);
  expect([page.backend.canBlock, mutex.tryLock(), mutex.unlock()]).toEqual([
    false,
    true,
    undefined,
  ]);
});
