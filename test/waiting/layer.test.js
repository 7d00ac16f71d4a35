// What the waiting layer promises, for every async wait on every backend.
import { getEventListeners } from "node:events";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { afterEach, describe, expect, test, vi } from "vitest";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { loadCopy } from "../support/copy.js";

const polling = loadCopy({
  globals: { Atomics: Object.create(Atomics, { waitAsync: {} }) },
});

/** A copy of the package, and a function that tells how many async sleeps it has begun. */
function loadCountingSleeps() {
  let count = 0;
  const waitAsync = { value: (...args) => (count++, Atomics.waitAsync(...args)) };
  const lib = loadCopy({ globals: { Atomics: Object.create(Atomics, { waitAsync }) } });
  return { lib, sleeps: () => count };
}

/** For each kind of wait: `wait(options)` resolves to whether it was satisfied, and `satisfy()` lets one through. */
function waitsOf(lib) {
  const notified = (cell) => ({
    wait: async (options) => (await cell.waitAsync(0, options)) === "ok",
    satisfy: () => (cell.store(1), cell.notify()),
  });
  const unlessTimedOut = async (pending) => {
    try {
      await pending;
      return true;
    } catch (error) {
      if (error instanceof lib.TimeoutError) return false;
      throw error;
    }
  };
  const locked = (held, wanted = held) => {
    held.tryLock();
    return {
      wait: (options) => unlessTimedOut(wanted.lockAsync(options)),
      satisfy: () => held.unlock(),
    };
  };
  const using = (subject, wait, satisfy) => ({
    wait: (options) => wait(subject, options),
    satisfy: () => satisfy(subject),
  });
  const readWrite = (held, wanted) => {
    const lock = new lib.ReadWriteLock();
    return locked(lock[held], lock[wanted]);
  };
  return {
    AtomicInt: () => notified(new lib.AtomicInt()),
    AtomicLong: () => notified(new lib.AtomicLong()),
    "an element": () => notified(new lib.AtomicIntArray(1).atomicAt(0)),
    CountDownLatch: () =>
      using(
        new lib.CountDownLatch(1),
        (it, options) => it.waitAsync(options),
        (it) => it.countDown(),
      ),
    Mutex: () => locked(new lib.Mutex()),
    "a read lock": () => readWrite("write", "read"),
    "a write lock": () => readWrite("read", "write"),
    Semaphore: () =>
      using(
        new lib.Semaphore(0),
        (it, options) => unlessTimedOut(it.acquireAsync(options)),
        (it) => it.release(),
      ),
    Barrier: () =>
      using(
        new lib.Barrier(2),
        (it, options) => it.waitAsync(options),
        (it) => it.waitAsync(),
      ),
    Condition() {
      const mutex = new lib.Mutex();
      const wait = (it, options) => (
        mutex.tryLock(),
        it.waitAsync(options).finally(() => mutex.unlock())
      );
      return using(new lib.Condition(mutex), wait, (it) => it.notify());
    },
    receive: () =>
      using(
        new lib.Channel(1),
        (it, options) => unlessTimedOut(it.receiveAsync(options)),
        (it) => it.trySend(1),
      ),
    send() {
      const channel = new lib.Channel(1);
      channel.trySend(0);
      return using(
        channel,
        (it, options) => unlessTimedOut(it.sendAsync(1, options)),
        (it) => it.tryReceive(),
      );
    },
  };
}

function stayBusy(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}

afterEach(() => vi.useRealTimers());

describe.each(Object.entries({ node, single, polling }))("%s", (_, lib) => {
  describe.each(Object.entries(waitsOf(lib)))("%s", (_, create) => {
    test("is not timed out if it was satisfied while its thread was busy", async () => {
      await nextTurn();
      const { wait, satisfy } = create();
      const pending = wait({ timeout: 10 });
      satisfy();
      stayBusy(25);
      expect(await pending).toBe(true);
    });

    test("times out by a fake clock, and by that alone", async () => {
      vi.useFakeTimers();
      let result = "pending";
      const pending = create()
        .wait({ timeout: 5 })
        .then((satisfied) => (result = satisfied));
      await sleep(15);
      await vi.advanceTimersByTimeAsync(4);
      expect(result).toBe("pending");
      await vi.advanceTimersByTimeAsync(1);
      expect(await pending).toBe(false);
      expect(vi.getTimerCount()).toBe(0);
    });

    test("refuses an unknown option, and honours a bare signal", async () => {
      const { wait } = create();
      for (const key of ["timeoutMs", "abortSignal", "label"])
        await expect(wait({ [key]: 5 })).rejects.toThrow(`Unknown option "${key}"`);
      await expect(wait(AbortSignal.timeout(1))).rejects.toBeInstanceOf(DOMException);
    });

    test("rejects with an Error when the signal has no reason", async () => {
      const signal = Object.assign(new EventTarget(), { aborted: false });
      const pending = create().wait({ signal });
      signal.aborted = true;
      signal.dispatchEvent(new Event("abort"));
      await expect(pending).rejects.toMatchObject({
        name: "AbortError",
        stack: expect.any(String),
      });
    });
  });

  test("many waiters put one listener on a signal, and leave none", async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const pending = Object.values(waitsOf(lib)).map((create) => create().wait({ signal }));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    controller.abort("stop");
    expect(new Set((await Promise.allSettled(pending)).map(({ reason }) => reason))).toEqual(
      new Set(["stop"]),
    );
    expect(getEventListeners(signal, "abort")).toHaveLength(0);
  });

  test("a TimeoutError's stack shows a caller that does not await", async () => {
    function askForPermit() {
      return new lib.Semaphore(0).acquireAsync({ timeout: 1 }).catch((error) => error);
    }
    const error = await askForPermit();
    expect([error.name, error.stack]).toEqual([
      "TimeoutError",
      expect.stringContaining("askForPermit"),
    ]);
  });
});

test.each([node, single])("a waiter that notify(1) passed over times out", async (lib) => {
  const cell = new lib.AtomicInt();
  const waits = [cell.waitAsync(0), cell.waitAsync(0, { timeout: 5 })];
  cell.notify(1);
  expect(await Promise.all(waits)).toEqual(["ok", "timed-out"]);
});

describe.each(["AtomicInt", "CountDownLatch", "Mutex", "Semaphore", "receive"])(
  "a crowd on %s",
  (name) => {
    test("goes to sleep a linear number of times while it is aborted one by one", async () => {
      const { lib, sleeps } = loadCountingSleeps();
      const { wait, satisfy } = waitsOf(lib)[name]();
      const controllers = Array.from({ length: 1000 }, () => new AbortController());
      const waits = controllers.map(({ signal }) => wait({ signal }).catch(() => "aborted"));
      for (let turn = 0; turn < 900; turn++) {
        controllers[turn].abort();
        await waits[turn];
        await nextTurn();
      }
      satisfy();
      expect(await waits[900]).toBe(true);
      for (const controller of controllers) controller.abort();
      expect(sleeps()).toBeLessThan(3000);
    });
  },
);

test("notify(1) reaches a live waiter in a crowd that others have left, and counts only the live", async () => {
  const cell = new node.AtomicInt();
  const controllers = Array.from({ length: 100 }, () => new AbortController());
  const waits = controllers.map(({ signal }) =>
    cell.waitAsync(0, { signal }).catch(() => "aborted"),
  );
  for (const controller of controllers.slice(0, 10)) controller.abort();
  await Promise.all(waits.slice(0, 10));
  expect([cell.notify(1), await waits[10], cell.notify()]).toEqual([1, "ok", 89]);
});

test("no time-out is left with the engine, which would keep it until it is due", async () => {
  const timeouts = [];
  const waitAsync = { value: (...args) => (timeouts.push(args[3]), Atomics.waitAsync(...args)) };
  const lib = loadCopy({ globals: { Atomics: Object.create(Atomics, { waitAsync }) } });
  for (const create of Object.values(waitsOf(lib))) {
    const { wait, satisfy } = create();
    const pending = wait({ timeout: 3_600_000 });
    satisfy();
    await pending;
  }
  expect(timeouts.length).toBeGreaterThan(10);
  expect(timeouts.filter((timeout) => timeout > 1000 && timeout < Infinity)).toEqual([]);
});

unlessQuick(() => {
  test("without timers, as in a worklet, time-outs work if there is Atomics.waitAsync", async () => {
    const output = await runModule(`
    const keeper = setInterval(() => {}, 1000), stop = clearInterval;
    for (const name of ["setTimeout", "setInterval", "clearTimeout", "clearInterval"]) delete globalThis[name];
    const [lib, single] = await Promise.all(["browser", "single"].map((build) => import("multiplatform-atomics/" + build)));
    console.log(await new lib.AtomicInt().waitAsync(0, { timeout: 2 }));
    console.log(await new lib.Semaphore(0).acquireAsync({ timeout: 2 }).catch(String));
    delete Atomics.waitAsync;
    console.log(await new single.Semaphore(0).acquireAsync({ timeout: 2 }).catch(String));
    stop(keeper);`);
    expect(output).toMatch(/^timed-out\nTimeoutError.*\nError: This wait needs a timer/);
  });
});
