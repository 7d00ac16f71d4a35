// A loop of async calls that never have to wait still lets timers run.
import { describe, expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { builtIn } from "../support/targets.js";

const nothing = () => {};
/** A loop that starves its timer ends after this many calls, so that the test fails and does not hang. */
const MAX_CALLS = 2_000_000;

describe.each(builtIn)("%s backend", (_, lib) => {
  test.each([
    ["a mutex", new lib.Mutex(), (mutex) => mutex.withLockAsync(nothing)],
    [
      "a read lock",
      new lib.ReadWriteLock().read,
      async (read) => (await read.lockAsync()).unlock(),
    ],
    ["a permit", new lib.Semaphore(1), (semaphore) => semaphore.withPermitAsync(nothing)],
    ["no permit", new lib.Semaphore(0), (none) => none.acquireAsync({ timeout: 0 }).catch(nothing)],
    ["an open latch", new lib.CountDownLatch(0), (latch) => latch.waitAsync()],
    ["a closed latch", new lib.CountDownLatch(1), (latch) => latch.waitAsync({ timeout: 0 })],
    ["a barrier", new lib.Barrier(1), (barrier) => barrier.waitAsync()],
    ["another value", new lib.AtomicInt(), (int) => int.waitAsync(1)],
  ])("a timer ends two loops on %s", async (_, subject, step) => {
    let isDone = false;
    setTimeout(() => (isDone = true), 10);
    async function loop() {
      for (let calls = 0; !isDone && calls < MAX_CALLS; calls++) await step(subject);
      return isDone;
    }
    expect(await Promise.all([loop(), loop()])).toEqual([true, true]);
  });

  test("a call that is aborted while it yields takes nothing, and the others keep their order", async () => {
    const mutex = new lib.Mutex();
    let controller, aborted;
    for (let calls = 0; calls < MAX_CALLS; calls++) {
      controller = new AbortController();
      aborted = mutex.lockAsync(controller.signal);
      if (!mutex.isLocked) break;
      (await aborted).unlock();
    }
    const order = [];
    const later = [1, 2].map((at) => mutex.withLockAsync(() => order.push(at)));
    controller.abort();
    await expect(aborted).rejects.toMatchObject({ name: "AbortError" });
    await Promise.all(later);
    expect([order, mutex.isLocked]).toEqual([[1, 2], false]);
  });
});

unlessQuick(() => {
  test("a timer also ends a loop that begins after Node's own loop has run empty", async () => {
    const output = await runModule(`import { Mutex } from "multiplatform-atomics";
    await WebAssembly.instantiate(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
    const mutex = new Mutex();
    let isDone = false;
    setTimeout(() => (isDone = true), 5);
    for (let calls = 0; !isDone && calls < ${MAX_CALLS}; calls++) await mutex.withLockAsync(() => {});
    console.log(isDone);`);
    expect(output).toBe("true");
  });
});
