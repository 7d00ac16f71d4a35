import { setTimeout as sleep } from "node:timers/promises";
import { TimeoutError } from "multiplatform-atomics";
import { LeaseLostError } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { aborted, failureOf, stall, times } from "../subjects.js";

function succeeds(action) {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

export function mutexTests(open) {
  const pair = (options) => open().map((store) => store.mutex("x", options));

  test.each([
    ["one mutex", true, () => "lock"],
    ["a mutex each", false, (turn) => `lock${turn}`],
  ])("under %s a load and a store lose nothing: %s", async (_, isExact, nameFor) => {
    const stores = open();
    await times(200, (turn) => {
      const store = stores[turn % 2];
      const counter = store.atomicInt("counter");
      const increment = async () => counter.store((await counter.load()) + 1);
      return store.mutex(nameFor(turn)).withLockAsync(increment);
    });
    expect((await stores[0].atomicInt("counter").load()) === 200).toBe(isExact);
  });

  test("tokens grow with each hold, and a store's callers go in order", async () => {
    const mutexes = pair();
    const holds = [];
    await times(60, (turn) =>
      mutexes[turn % 2].withLockAsync(({ token }) => holds.push({ turn, token })),
    );
    expect(holds.every(({ token }, at) => at === 0 || token > holds[at - 1].token)).toBe(true);
    expect(typeof holds[0].token).toBe("bigint");
    const even = holds.map(({ turn }) => turn).filter((turn) => turn % 2 === 0);
    expect(even).toEqual(even.toSorted((a, b) => a - b));
  });

  test("tryLock gives a hold or nothing, and a hold releases only itself", async () => {
    const [mine, theirs] = pair();
    const first = await mine.tryLock();
    expect([await mine.tryLock(), await theirs.tryLock()]).toEqual([undefined, undefined]);
    expect(await first.unlock()).toBe(true);
    const second = await theirs.tryLock();
    await first.unlock();
    expect([await mine.tryLock(), first.signal.aborted]).toEqual([undefined, false]);
    await second[Symbol.asyncDispose]();
    expect(await mine.tryLock()).toBeDefined();
  });

  test("an action's error passes through and releases the lock", async () => {
    const [mine, theirs] = pair();
    await expect(mine.withLockAsync(() => Promise.reject(new Error("own")))).rejects.toThrow("own");
    expect(await theirs.tryLock()).toBeDefined();
  });

  test("a call that times out or aborts takes nothing, and holds nobody up", async () => {
    const [mine, theirs] = pair();
    const hold = await mine.lockAsync();
    const controller = new AbortController();
    const cancelled = failureOf(theirs.lockAsync(controller.signal));
    for (const timeout of [0, 30]) {
      const error = await failureOf(theirs.lockAsync({ timeout }));
      expect(error).toBeInstanceOf(TimeoutError);
      expect(error.message).toMatch(new RegExp(`after ${timeout} ms waiting for the mutex ".*x"`));
    }
    const patient = theirs.withLockAsync(() => "got it");
    controller.abort("enough");
    expect(await cancelled).toBe("enough");
    await hold.unlock();
    expect(await patient).toBe("got it");
  });

  test("an abort at any moment of taking a free lock leaves it free", async () => {
    const [mine, theirs] = pair({ lease: 600_000 });
    for (let delay = 0; delay < 30; delay++) {
      const controller = new AbortController();
      const taking = mine.withLockAsync(() => {}, controller.signal).catch((reason) => reason);
      for (let tick = 0; tick < delay; tick++) await undefined;
      controller.abort("enough");
      expect([undefined, "enough"]).toContain(await taking);
      await theirs.withLockAsync(() => {});
    }
  });

  test("the lease renews itself for as long as the hold lasts", async () => {
    const [mine, theirs] = pair({ lease: 1500 });
    const hold = await mine.lockAsync();
    await expect(theirs.lockAsync({ timeout: 2000 })).rejects.toThrow(TimeoutError);
    expect([hold.signal.aborted, await hold.unlock()]).toEqual([false, true]);
  });

  test("a holder that stalls is told, its lock passes on, and it cannot release that", async () => {
    const [store, other] = open();
    const stale = await store.mutex("x", { lease: 500 }).lockAsync();
    const next = other.mutex("x").lockAsync();
    stall(550);
    expect(await aborted(stale.signal)).toBeInstanceOf(LeaseLostError);
    const hold = await next;
    expect([hold.token > stale.token, await stale.unlock()]).toEqual([true, false]);
    await sleep(10);
    expect([await store.mutex("x").tryLock(), await hold.unlock()]).toEqual([undefined, true]);
  });

  test.each([
    ["aborted", (signal) => signal.aborted],
    ["reason", (signal) => signal.reason instanceof LeaseLostError],
    ["throwIfAborted", (signal) => !succeeds(() => signal.throwIfAborted())],
  ])("after a stall a signal's %s tells so before any timer has run", async (_, isLost) => {
    const [mutex] = pair({ lease: 500 });
    const { signal, unlock } = await mutex.lockAsync();
    let events = 0;
    signal.addEventListener("abort", () => events++);
    stall(550);
    expect([isLost(signal), events, await unlock()]).toEqual([true, 1, false]);
  });

  test("so does the signal of a term, but not that of a hold which was released", async () => {
    const [mutex] = pair({ lease: 500 });
    const released = await mutex.withLockAsync(({ signal }) => signal);
    const stop = new AbortController();
    let seen;
    function lead({ signal }) {
      stall(550);
      seen = [signal.aborted, released.aborted];
      stop.abort();
    }
    await mutex.lead(lead, stop.signal);
    expect(seen).toEqual([true, false]);
  });

  test("withLockAsync rejects if the lease ran out, even before any timer could tell", async () => {
    const [mutex] = pair({ lease: 500 });
    await expect(mutex.withLockAsync(() => stall(550))).rejects.toThrow(
      /x" may be lost: it was not renewed within 500 ms/,
    );
  });
}
