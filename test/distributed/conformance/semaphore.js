import { setTimeout as sleep } from "node:timers/promises";
import { TimeoutError } from "multiplatform-atomics";
import { LeaseLostError } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { aborted, failureOf, stall, times } from "../subjects.js";

export function semaphoreTests(open) {
  const pair = (permits, options) => open().map((store) => store.semaphore("x", permits, options));

  test.each([
    ["one semaphore", 3, () => "x"],
    ["a semaphore each", 6, (turn) => `x${turn % 2}`],
  ])(
    "under %s of 3 permits, %i hold at once, each with a token of its own",
    async (_, most, name) => {
      const stores = open();
      const [held, peak, tokens] = [new Set(), { size: 0 }, new Set()];
      let onFull;
      const full = new Promise((resolve) => (onFull = resolve));
      await times(40, (turn) =>
        stores[turn % 2].semaphore(name(turn), 3).withPermitAsync(async ({ token }) => {
          tokens.add(`${name(turn)} ${token}`);
          peak.size = Math.max(peak.size, held.add(turn).size);
          if (held.size === most) onFull();
          await full;
          await sleep(2);
          held.delete(turn);
        }),
      );
      expect([peak.size, tokens.size]).toEqual([most, 40]);
    },
  );

  test("tries at once get all the permits and no more, and each gives back its own", async () => {
    const [mine, theirs] = pair(3);
    const holds = (await times(5, () => mine.tryAcquire())).filter(Boolean);
    expect([holds.length, await theirs.available(), await theirs.tryAcquire()]).toEqual([
      3,
      0,
      undefined,
    ]);
    expect(await times(2, () => holds[0].unlock())).toEqual([true, true]);
    expect(await theirs.available()).toBe(1);
    const unlocks = holds.slice(1).map((hold) => hold.unlock());
    expect(await Promise.all([...unlocks, mine.available()])).toEqual([true, true, 3]);
  });

  test("a store's callers go in order, and one that always wants permits starves no other", async () => {
    const [greedy, other] = pair(2);
    const order = [];
    await times(10, (turn) => other.withPermitAsync(() => order.push(turn)));
    expect(order).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    let isOver = false;
    const hogs = times(4, async () => {
      while (!isOver) await greedy.withPermitAsync(() => sleep(5));
    });
    await sleep(20);
    expect(await other.withPermitAsync(() => "got one", { timeout: 30_000 })).toBe("got one");
    isOver = true;
    await hogs;
  });

  test("a call that times out, or is aborted at any moment, takes nothing", async () => {
    const [mine, theirs] = pair(2, { lease: 600_000 });
    const holds = await times(2, () => mine.acquireAsync());
    for (const timeout of [0, 30]) {
      const error = await failureOf(theirs.acquireAsync({ timeout }));
      expect([error instanceof TimeoutError, error.message]).toEqual([
        true,
        expect.stringMatching(/waiting for the semaphore/),
      ]);
    }
    await Promise.all(holds.map((hold) => hold.unlock()));
    for (let delay = 0; delay < 30; delay++) {
      const controller = new AbortController();
      const taking = mine.withPermitAsync(() => {}, controller.signal).catch((reason) => reason);
      for (let tick = 0; tick < delay; tick++) await undefined;
      controller.abort("enough");
      expect([undefined, "enough"]).toContain(await taking);
    }
    expect(await times(2, () => theirs.acquireAsync({ timeout: 30_000 }))).toHaveLength(2);
  });

  test("a permit renews itself, and that of a holder that stalls passes on alone", async () => {
    const [store, other] = open();
    const steady = await store.semaphore("x", 2, { lease: 2000 }).acquireAsync();
    const stale = await store.semaphore("x", 2, { lease: 300 }).acquireAsync();
    const next = other.semaphore("x", 2).acquireAsync();
    stall(350);
    expect(await aborted(stale.signal)).toBeInstanceOf(LeaseLostError);
    expect((await next).token).toBeGreaterThan(stale.token);
    await expect(other.semaphore("x", 2).acquireAsync({ timeout: 1900 })).rejects.toThrow(
      TimeoutError,
    );
    expect([await stale.unlock(), await steady.unlock()]).toEqual([false, true]);
  });

  test("those who name different permits each admit by their own", async () => {
    const [store, other] = open();
    const [few, many] = [store.semaphore("x", 1), other.semaphore("x", 3)];
    const holds = [await few.acquireAsync(), await many.acquireAsync()];
    expect([await few.available(), await few.tryAcquire(), await many.available()]).toEqual([
      0,
      undefined,
      1,
    ]);
    const waiting = few.withPermitAsync(() => many.available());
    await Promise.all(holds.map((hold) => hold.unlock()));
    expect(await waiting).toBe(2);
  });

  test("a call for several permits is refused, and not served with one", async () => {
    const [semaphore] = pair(3);
    const calls = [
      semaphore.acquireAsync({ permits: 2 }),
      semaphore.withPermitAsync(() => "ran", { permits: 2 }),
    ];
    for (const error of await Promise.all(calls.map(failureOf))) {
      expect(String(error)).toMatch(/^TypeError: Unknown option "permits"/);
    }
    expect(await semaphore.withPermitAsync(() => semaphore.available())).toBe(2);
  });

  test("a bad number of permits or a bad action is refused", async () => {
    const [store] = open();
    for (const permits of [0, 1.5, 1001, "2", undefined])
      expect(() => store.semaphore("x", permits)).toThrow(/number of permits from 1 to 1000,/);
    await expect(store.semaphore("x", 1).withPermitAsync()).rejects.toThrow(/a function/);
    expect(await store.semaphore("x", 1).available()).toBe(1);
  });
}
