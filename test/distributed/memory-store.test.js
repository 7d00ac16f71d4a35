import { indexedDbStore, memoryStore, redisStore } from "multiplatform-atomics/distributed";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { runModule } from "../support/child.js";
import { conformance } from "./conformance/index.js";
import { exhaustively, unlessQuick } from "../support/depth.js";

conformance(() => {
  const store = memoryStore({ prefix: "test:" });
  onTestFinished(() => store.close());
  return [store, store];
});

afterEach(() => vi.useRealTimers());

const IMPORT = 'import { memoryStore } from "multiplatform-atomics/distributed";';

test("two memory stores have nothing in common", async () => {
  await memoryStore().atomicInt("x").store(1);
  expect(await memoryStore().atomicInt("x").load()).toBe(0);
});

test("fake timers drive the ttl, time-outs and renewals, and stall no call", async () => {
  vi.useFakeTimers();
  const store = memoryStore();
  const hits = store.atomicInt("hits", 0, { ttl: 60_000 });
  for (let turn = 0; turn < 3000; turn++) await hits.incrementAndFetch();
  const hold = await store.mutex("lock").lockAsync();
  const waiting = store.countDownLatch("latch", 1).waitAsync({ timeout: 59_000 });
  await vi.advanceTimersByTimeAsync(59_999);
  expect([await hits.load(), await waiting]).toEqual([3000, false]);
  await vi.advanceTimersByTimeAsync(1);
  expect([await hits.load(), await hold.unlock(), vi.getTimerCount()]).toEqual([0, true, 0]);
});

test("a fake clock that advances makes no call wait for a real turn of the event loop", async () => {
  vi.useFakeTimers();
  const hits = memoryStore().atomicInt("hits");
  let answered = 0;
  for (let round = 1; round <= 50; round++) {
    vi.advanceTimersByTime(1000);
    void hits.incrementAndFetch().then((count) => (answered = count));
    for (let hop = 0; hop < 100; hop++) await null;
    expect(answered).toBe(round);
  }
});

exhaustively(() => {
  test("a name for each request leaves nothing behind", async () => {
    const program = `${IMPORT}
    const store = memoryStore();
    async function heapAfter(first, count) {
      for (let id = first; id < first + count; id++) {
        await store.atomicLong("hits" + id, 0, { ttl: 1 }).incrementAndFetch();
        await store.mutex("lock" + id).withLockAsync(() => {});
      }
      gc();
      return process.memoryUsage().heapUsed;
    }
    const before = await heapAfter(0, 5000);
    console.log((await heapAfter(5000, 50_000)) - before);`;
    expect(Number(await runModule(program, ["--expose-gc"]))).toBeLessThan(1_500_000);
  });

  test("a long queue of calls that cannot be combined is served whole", async () => {
    const atomic = memoryStore().atomicInt("x");
    const calls = Array.from({ length: 200_000 }, (_, turn) =>
      turn % 2 ? atomic.load() : atomic.update((n) => n + 1),
    );
    expect((await Promise.all(calls)).at(-1)).toBe(100_000);
  });
});

unlessQuick(() => {
  test("a waiter keeps the process alive, and a hold does not", async () => {
    const program = `${IMPORT}
    const store = memoryStore();
    await store.mutex("lock").lockAsync();
    const latch = store.countDownLatch("latch", 1);
    setTimeout(() => latch.countDown(), 50).unref();
    console.log(await latch.waitAsync());`;
    expect(await runModule(program)).toBe("true");
  });
});

test("redisStore names what it takes, and does not print a URL", () => {
  expect(() => redisStore(Promise.resolve())).toThrow(/ioredis or node-redis client.*\[Promise\]/);
  expect(() => redisStore("redis://user:secret@localhost")).toThrow(/client, got a string$/);
  expect(() => memoryStore({ keyPrefix: "a" })).toThrow(
    /Unknown option "keyPrefix": expected prefix/,
  );
});

test("indexedDbStore checks its name at once, and needs IndexedDB only when it is used", async () => {
  vi.stubGlobal("indexedDB", undefined);
  onTestFinished(() => vi.unstubAllGlobals());
  expect(() => indexedDbStore("")).toThrow(/a name for the database/);
  await expect(indexedDbStore("app").atomicInt("x").load()).rejects.toThrow(
    /"app": this runtime has no IndexedDB/,
  );
});
