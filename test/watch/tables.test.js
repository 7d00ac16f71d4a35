import "fake-indexeddb/auto";
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { indexedDbStore, memoryStore } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { connect, freshFile, openStore } from "../sqlite/files.js";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { driverOf } from "../distributed/driver.js";
import { stopPolling } from "../support/stop-polling.js";
import { nextValue, staysPending, valuesUntil, watch } from "./conformance.js";
import { notificationTests } from "./notification-tests.js";

function closing(...stores) {
  onTestFinished(() => Promise.all(stores.map((store) => store.close())));
  return stores;
}

describe("memory", () => {
  notificationTests(() => Array(2).fill(closing(memoryStore())[0]));

  test.each([undefined, "a watcher that listens after its first read"])(
    "a write right after a watcher's read is seen; bug: %s",
    async (bug) => {
      stopPolling();
      const store = memoryStore();
      const driver = driverOf(store);
      const listen = driver.listen.bind(driver);
      if (bug) driver.listen = (...args) => (void sleep(300).then(() => listen(...args)), () => {});
      const int = store.atomicInt("x");
      const watcher = watch(int);
      await watcher.next();
      const next = nextValue(watcher);
      await sleep(0);
      await int.store(1);
      if (bug) expect(await staysPending(sleep(400).then(() => next))).toBe(true);
      else expect(await next).toBe(1);
    },
  );

  test("an expiry is seen when it happens, and a watcher leaves no timer", async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const int = memoryStore().atomicInt("x");
    await int.store(1, { ttl: 600_000 });
    let seen;
    valuesUntil(int.watch(), 0).then((values) => (seen = values));
    await vi.advanceTimersByTimeAsync(10);
    await int.expire(2500);
    await vi.advanceTimersByTimeAsync(2499);
    expect(seen).toBeUndefined();
    await vi.advanceTimersByTimeAsync(2);
    expect([seen, vi.getTimerCount()]).toEqual([[1, 0], 0]);
  });

  unlessQuick(() => {
    test("a pending next and a leader keep the process alive, and a paused watcher does not", async () => {
      const program = `import { memoryStore } from "multiplatform-atomics/distributed";
      const store = memoryStore();
      const watcher = store.atomicInt("x").watch();
      await watcher.next();
      setTimeout(() => store.atomicInt("x").store(1), 50).unref();
      const { value } = await watcher.next();
      await store.mutex("m").lead(() => console.log("led after " + value), AbortSignal.timeout(500));`;
      expect(await runModule(program)).toBe("led after 1");
    });
  });

  test.each([undefined, "a leader that unlocks when its action returns"])(
    "two leaders never overlap; bug: %s",
    async (bug) => {
      const mutex = memoryStore().mutex("m");
      if (bug) mutex.lead = (action, signal) => mutex.withLockAsync(() => action({ signal }));
      const stop = new AbortController();
      const signals = [];
      const led = [0, 1].map(() => mutex.lead(({ signal }) => signals.push(signal), stop.signal));
      await vi.waitUntil(() => signals.length > 0);
      await sleep(20);
      const leaders = signals.filter(({ aborted }) => !aborted).length;
      stop.abort();
      await Promise.all(led);
      expect(leaders > 1).toBe(Boolean(bug));
    },
  );
});

describe("SQLite", () => {
  notificationTests(() => {
    const file = freshFile();
    return [openStore(file), openStore(file)];
  });

  test("a write by hand needs no poll either", async () => {
    stopPolling();
    const file = freshFile();
    const int = openStore(file).atomicInt("x");
    await int.store(1);
    const watcher = watch(int);
    await watcher.next();
    const seen = nextValue(watcher);
    await sleep(20);
    connect(file).exec("UPDATE multiplatform_atomics SET text = '2'");
    expect(await seen).toBe(2);
  });
});

describe("IndexedDB under Node", () => {
  notificationTests(() => {
    const name = randomUUID();
    return closing(indexedDbStore(name), indexedDbStore(name));
  });

  test("a write whose notification is lost is seen by the poll", async () => {
    const [mine, theirs] = closing(indexedDbStore("silent"), indexedDbStore("silent"));
    const post = vi.spyOn(BroadcastChannel.prototype, "postMessage").mockReturnValue();
    onTestFinished(() => post.mockRestore());
    const seen = valuesUntil(watch(mine.atomicInt("x")), 1);
    await sleep(100);
    await theirs.atomicInt("x").store(1);
    expect((await seen).at(-1)).toBe(1);
  });
});
