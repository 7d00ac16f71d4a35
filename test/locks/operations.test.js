import { setTimeout as sleep } from "node:timers/promises";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { builtIn, everyBackend } from "../support/targets.js";

const stateOf = (promise) => Promise.race([promise.then(() => "done"), sleep(20, "pending")]);

describe.each(everyBackend)("%s backend", (_, lib) => {
  const { Barrier, Condition, Mutex, ReadWriteLock, Semaphore } = lib;
  const twinOf = (subject) => lib.attach(lib.share(subject));

  describe.each([
    ["Mutex", () => new Mutex()],
    ["write lock", () => new ReadWriteLock().write],
    ["read lock", () => new ReadWriteLock().read],
  ])("%s", (_, create) => {
    test("gives guards that release their own hold, once", async () => {
      const lock = create();
      const twin = twinOf(lock);
      const first = lock.lock();
      expect([lock.isLocked, twin.isLocked, String(twin)]).toEqual([true, true, "locked"]);
      first[Symbol.dispose]();
      const second = await twin.lockAsync();
      first.unlock();
      lock.unlock();
      lock.tryLock();
      second.unlock();
      expect(lock.isLocked).toBe(true);
      twin.unlock();
      expect(lock.isLocked).toBe(false);
      expect(() => lock.unlock()).toThrow(/does not hold/);
    });

    test("is released by withLock and withLockAsync on every way out", async () => {
      const lock = create();
      expect(lock.withLock(() => lock.isLocked)).toBe(true);
      expect(() => lock.withLock(async () => {})).toThrow(/withLockAsync/);
      await expect(lock.withLockAsync(() => Promise.reject("no"))).rejects.toBe("no");
      expect(() => lock.lock({ onAbandoned: 1 })).toThrow(/a function/);
      expect(lock.isLocked).toBe(false);
    });

    test("stays this thread's while thousands of others come and go", () => {
      const handle = lib.share(create());
      const [idle, guard] = [lib.attach(lib.share(create())), lib.attach(handle).lock()];
      for (let turn = 0; turn < 2000; turn++) twinOf(new Mutex());
      twinOf(idle).lock();
      idle.unlock();
      lib.attach(handle).unlock();
      guard.unlock();
      expect([idle.isLocked, lib.attach(handle).isLocked]).toEqual([false, false]);
    });
  });

  test("a semaphore counts permits, all or none", async () => {
    const semaphore = new Semaphore(3);
    const guard = semaphore.acquire({ permits: 2 });
    expect([semaphore.tryAcquire(2), twinOf(semaphore).available]).toEqual([false, 1]);
    expect(() => semaphore.acquire({ permits: 2, timeout: 0 })).toThrow(
      /after 0 ms waiting for 2 permits/,
    );
    expect(semaphore.withPermit(() => semaphore.available)).toBe(0);
    await expect(semaphore.withPermitAsync(() => Promise.reject("no"))).rejects.toBe("no");
    guard.unlock();
    guard.unlock();
    semaphore.release(2);
    expect(semaphore.available).toBe(5);
  });

  test("a semaphore refuses bad counts and keeps its own", async () => {
    const semaphore = new Semaphore(2 ** 30 - 1);
    for (const [count, Kind] of [
      [-1, RangeError],
      [0.5, RangeError],
      [2 ** 30, RangeError],
      ["1", TypeError],
      [null, TypeError],
    ]) {
      for (const call of [
        () => new Semaphore(count),
        () => semaphore.tryAcquire(count),
        () => semaphore.release(count),
        () => semaphore.acquire({ permits: count }),
      ])
        expect(call).toThrow(Kind);
      await expect(semaphore.acquireAsync({ permits: count })).rejects.toThrow(Kind);
    }
    expect(() => new Semaphore()).toThrow(TypeError);
    expect(() => semaphore.release()).toThrow(/at most/);
    expect(() => semaphore.withPermit(async () => {})).toThrow(/withPermitAsync/);
    expect(semaphore.available).toBe(2 ** 30 - 1);
  });

  test("a large request is not overtaken in its thread, and holds up nobody once it has left", async () => {
    const semaphore = new Semaphore(1);
    const controller = new AbortController();
    const large = semaphore.acquireAsync({ permits: 2, signal: controller.signal });
    const small = twinOf(semaphore).acquireAsync();
    expect(await stateOf(small)).toBe("pending");
    controller.abort("stop");
    await expect(large).rejects.toBe("stop");
    await small;
    expect(semaphore.available).toBe(0);
  });

  test("readers share, and a waiting writer keeps new ones out until it is done", async () => {
    const { read, write } = new ReadWriteLock();
    const events = [];
    const [first, second] = [read.lock(), await read.lockAsync()];
    const writing = write.withLockAsync(() => events.push("write"));
    const reading = read.withLockAsync(() => events.push("read"));
    expect([read.tryLock(), write.tryLock(), write.isLocked]).toEqual([false, false, false]);
    // A nested read would otherwise wait for a writer that waits for this thread.
    read.withLock(() => events.push("nested"));
    first.unlock();
    expect(await stateOf(writing)).toBe("pending");
    second.unlock();
    await Promise.all([writing, reading]);
    expect(events).toEqual(["nested", "write", "read"]);
  });

  test("a writer that gives up lets the readers in", async () => {
    const { read, write } = new ReadWriteLock();
    read.lock();
    const writing = write.lockAsync({ timeout: 5 });
    const reading = read.lockAsync();
    await expect(writing).rejects.toMatchObject({ name: "TimeoutError" });
    await reading;
    expect(read.tryLock()).toBe(true);
  });

  test("a thread is refused a blocking wait for itself", () => {
    const { read, write } = new ReadWriteLock();
    read.withLock(() => expect(() => write.lock()).toThrow(/already holds the read lock/));
    write.withLock(() => {
      for (const lock of [read, write])
        expect(() => lock.lock()).toThrow(/already holds the write lock/);
      expect(() => read.unlock()).toThrow(/does not hold/);
    });
  });

  test("a reader that asks to write is told to release first", () => {
    const { read, write } = new ReadWriteLock();
    read.withLock(() => expect(() => write.lock()).toThrow(/release it first/));
    expect(write.withLock(() => "written")).toBe("written");
  });

  test("a condition gives up its mutex, and holds it again on every way out", async () => {
    const mutex = new Mutex();
    const changed = new Condition(mutex);
    const twin = twinOf(changed);
    const controller = new AbortController();
    const wait = (options) =>
      mutex.withLockAsync(async () => [
        await changed.waitAsync(options).catch(String),
        mutex.isLocked,
      ]);
    expect(await wait({ timeout: 2 })).toEqual([false, true]);
    for (const [end, result] of [
      [() => twin.notifyAll(), true],
      [() => controller.abort("stop"), "stop"],
    ]) {
      const waiting = wait({ signal: controller.signal });
      await mutex.withLockAsync(async () => {
        end();
        expect(await stateOf(waiting)).toBe("pending");
      });
      expect([await waiting, mutex.isLocked]).toEqual([[result, true], false]);
    }
  });

  test("an abort starts none of the work that it cancels", async () => {
    const { read, write } = new ReadWriteLock();
    const controller = new AbortController();
    read.lock();
    const calls = [write, read, read].map((lock) =>
      lock.withLockAsync(expect.fail, controller.signal),
    );
    controller.abort("stop");
    for (const { reason } of await Promise.allSettled(calls)) expect(reason).toBe("stop");
    expect(read.tryLock()).toBe(true);
  });

  test("a condition's waiter whose guard is gone does not keep the mutex", async () => {
    const mutex = new Mutex();
    const changed = new Condition(mutex);
    let waiting;
    await mutex.withLockAsync(() => Promise.race([(waiting = changed.waitAsync()), sleep(1)]));
    changed.notifyAll();
    expect([await waiting, mutex.isLocked]).toEqual([true, false]);
  });

  test("a condition needs a mutex, and that held", async () => {
    expect(() => new Condition(new Semaphore(1))).toThrow(/a Mutex/);
    const changed = new Condition(new Mutex());
    expect(() => changed.wait()).toThrow(/without holding/);
    await expect(changed.waitAsync()).rejects.toThrow(/without holding/);
    expect(() => changed.notify(-1)).toThrow(RangeError);
  });

  test("a barrier lets each round through, and forgets a party that left", async () => {
    const barrier = new Barrier(3);
    const twin = twinOf(barrier);
    for (let round = 0; round < 3; round++) {
      const waiting = barrier.waitAsync();
      expect([await twin.waitAsync({ timeout: 2 }), twin.wait({ timeout: 0 })]).toEqual([
        false,
        false,
      ]);
      await expect(twin.waitAsync(AbortSignal.timeout(1))).rejects.toThrow();
      expect([String(barrier), await stateOf(waiting)]).toEqual(["1 of 3", "pending"]);
      expect(await Promise.all([waiting, twin.waitAsync(), twin.wait()])).toEqual([
        true,
        true,
        true,
      ]);
    }
    for (const parties of [0, 1.5, 2 ** 31]) expect(() => new Barrier(parties)).toThrow(RangeError);
    expect([new Barrier(1).wait(), twin.parties]).toEqual([true, 3]);
  });
});

describe.each(builtIn)("%s backend", (_, lib) => {
  test("notify(1) on a condition wakes the oldest waiter alone", async () => {
    const mutex = new lib.Mutex();
    const changed = new lib.Condition(mutex);
    const [first, second] = [1, 2].map(() => mutex.withLockAsync(() => changed.waitAsync()));
    await mutex.withLockAsync(() => changed.notify());
    expect([await first, await stateOf(second)]).toEqual([true, "pending"]);
    changed.notify();
    expect(await second).toBe(true);
  });
});

test("on single, a blocking call that would wait throws, and leaves no trace", () => {
  const [barrier, mutex] = [new single.Barrier(2), new single.Mutex()];
  expect(() => barrier.wait()).toThrow(/waitAsync/);
  expect(() => new single.Semaphore(0).acquire()).toThrow(/acquireAsync/);
  mutex.withLock(() => expect(() => new single.Condition(mutex).wait()).toThrow(/waitAsync/));
  expect([String(barrier), mutex.isLocked]).toEqual(["0 of 2", false]);
});

test.each([undefined, "it releases any hold"])(
  "a stale guard leaves a later hold alone; bug: %s",
  (bug) => {
    const mutex = new single.Mutex();
    if (bug) mutex["(state)"]().releaseHold = () => mutex.unlock();
    const stale = mutex.lock();
    mutex.unlock();
    mutex.lock();
    stale.unlock();
    expect(mutex.isLocked).toBe(!bug);
  },
);
