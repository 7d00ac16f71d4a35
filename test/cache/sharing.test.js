import { setImmediate as nextTurn } from "node:timers/promises";
import { AtomicCache, attach, Channel, share } from "multiplatform-atomics";
import { afterEach, expect, test, vi } from "vitest";
import { Money } from "../sharing/job.js";
import { requireCommonJs } from "../support/child.js";
import { loadCopy } from "../support/copy.js";
import { unlessQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThread, otherThreadsPackage } from "../support/other-thread.js";
import { gated, range } from "./forms.js";

const FIRST_FRAME = 16;

const never = () => expect.fail("computed");

function sharedCache(options, maxHeapBytes) {
  const cache = new AtomicCache(options);
  return { cache, handle: share(cache, { maxHeapBytes }) };
}

afterEach(() => vi.useRealTimers());

test("share takes along the entries, their order and their ages", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const cache = new AtomicCache({ maxSize: 3, ttl: 100 }).set("old", 1);
  vi.setSystemTime(Date.now() + 50);
  cache.set("unread", "b").set("read", { c: 1 }).get("old");
  const theirs = otherThread()(share(cache)).set("new", 4);
  const kept = () => ["old", "unread", "read", "new"].map((key) => theirs.get(key));
  expect(kept()).toEqual([1, undefined, { c: 1 }, 4]);
  vi.setSystemTime(Date.now() + 50);
  expect(kept()).toEqual([undefined, undefined, { c: 1 }, 4]);
});

test("and the computations that are under way, with those who wait for them", async () => {
  const [cache, gate] = [new AtomicCache({ maxSize: 9 }), gated()];
  const ours = ["a", "a", "b", "b"].map((key) => cache.getOrComputeAsync(key, gate.compute));
  await nextTurn();
  const theirs = otherThread()(share(cache));
  const waiting = theirs.getOrComputeAsync("a", never);
  expect(() => theirs.getOrCompute("a", never, { timeout: 1 })).toThrow(/Timed out.*"a"/);
  theirs.set("b", "set");
  expect(await ours[3]).toBe("set");
  gate.resolve("computed");
  expect([await Promise.all([...ours, waiting]), theirs.get("b")]).toEqual([
    ["computed", "computed", "computed", "set", "computed"],
    "set",
  ]);
});

test("a function may share the cache", () => {
  const cache = new AtomicCache({ maxSize: 9 });
  let theirs;
  cache.getOrCompute("a", () => ((theirs = otherThread()(share(cache))), 1));
  expect(theirs.get("a")).toBe(1);
});

test("a share that fails leaves the cache and its computations as they were", async () => {
  const [cache, gate] = [new AtomicCache({ maxSize: 9 }).set("bad", { retry() {} }), gated()];
  const pending = cache.getOrComputeAsync("a", gate.compute);
  expect(() => share({ cache })).toThrow('value.cache.get("bad").retry: a shared cache cannot');
  cache.delete("bad");
  const tooLarge = new AtomicCache({ maxSize: 1 }).set(0, "x".repeat(2000));
  expect(() => share([cache, tooLarge], { maxHeapBytes: 1024 })).toThrow(/maxHeapBytes/);
  cache.delete("a");
  share(cache);
  gate.resolve("stale");
  expect([await pending, cache.has("a")]).toEqual(["stale", false]);
});

test("a write copies, a read is frozen, and the caller who computed gets its own result", async () => {
  const { cache } = sharedCache({ maxSize: 9 });
  const own = { list: [1] };
  const [first, second] = await Promise.all(
    range(2).map(() => cache.getOrComputeAsync("a", () => own)),
  );
  own.list.push(2);
  expect([first === own, second, Object.isFrozen(second.list), cache.get("a") === second]).toEqual([
    true,
    { list: [1] },
    true,
    true,
  ]);
});

test("a result that cannot be shared is its caller's error, and the next waiter computes", async () => {
  const { cache, handle } = sharedCache({ maxSize: 9 }, 4096);
  const calls = [{ retry() {} }, "x".repeat(5000), 3].map((result) =>
    cache.getOrComputeAsync("a", () => result).catch(({ name }) => name),
  );
  expect(await Promise.all(calls)).toEqual(["TypeError", "RangeError", 3]);
  expect(auditHeap(handle)).toMatchObject({ leaked: 0, caches: [{ values: 1, claims: 0 }] });
});

test("a value that a thread cannot decode is its error, and stays for the others", () => {
  const { cache, handle } = sharedCache({ maxSize: 9, ttl: 60_000 });
  cache.set("a", new Money(5));
  const stranger = otherThread()(handle);
  expect(() => stranger.getOrCompute("a", never)).toThrow(/"Money".*import type/);
  expect([stranger.has("a"), cache.get("a").cents]).toEqual([true, 5]);
});

test("a full heap evicts, and only what could never fit is refused", () => {
  const { cache, handle } = sharedCache({ maxSize: 1e6 }, 2 ** 20);
  for (const key of range(20_000)) cache.set(key, key);
  const most = cache.size;
  for (const key of range(300)) {
    const value = "x".repeat(key % 100 === 99 ? 400_000 : 10_000);
    expect(cache.getOrCompute(`${key}`.padEnd(500), () => value)).toBe(value);
    expect(cache.get(`${key}`.padEnd(500))).toBe(value);
  }
  const { size } = cache;
  for (const write of [
    () => cache.set(0, "x".repeat(2 ** 20)),
    () => cache.set(0, "x".repeat(9e5)),
  ])
    expect(write).toThrow(/no room for \d+ bytes even when it is empty.*maxHeapBytes/);
  expect([most > 5000, size > 0, cache.size]).toEqual([true, true, size]);
  expect(auditHeap(handle)).toMatchObject({ leaked: 0, caches: [{ values: size, claims: 0 }] });
});

test("a result that is not kept evicts nothing", () => {
  const { cache } = sharedCache({ maxSize: 100 }, 2 ** 16);
  for (const key of range(10)) cache.set(key, "x".repeat(5000));
  cache.getOrCompute("a", () => (cache.delete("a"), "x".repeat(50_000)));
  expect(cache.size).toBe(10);
});

// This takes more pre-emptions than the scheduler tries.
test("the bound holds after a writer has missed a value that a failing writer was moving", () => {
  const { cache, handle } = sharedCache({ maxSize: 1 });
  // Each of the two frames now has an entry with a claim.
  cache.set("a", 1).set("b", 1).delete("b");
  for (const key of ["missing", "moved"]) void cache.getOrComputeAsync(key, gated().compute);
  let interruptions = 0;
  const atomics = Object.create(Atomics);
  atomics.compareExchange = (words, index, ...rest) => {
    const takesFrame = index === FIRST_FRAME && !words.buffer.growable && interruptions++ === 0;
    if (takesFrame) cache.set("moved", 1);
    const old = Atomics.compareExchange(words, index, ...rest);
    if (takesFrame) cache.set("missing", 1).delete("failing");
    return old;
  };
  const theirs = otherThreadsPackage({ globals: { Atomics: atomics } }).attach(handle);
  theirs.getOrCompute("failing", () => 1);
  expect([interruptions > 0, cache.size]).toEqual([true, 1]);
});

test("the smallest heap works, and refuses a key that is larger", () => {
  const { cache } = sharedCache({ maxSize: 100 }, 1024);
  for (const key of range(100)) expect(cache.set(key, [key]).get(key)).toEqual([key]);
  expect(() => cache.getOrCompute("k".repeat(2000), never)).toThrow(/even when it is empty/);
});

test("more computations than its heap has room for all succeed, and leave room for values", async () => {
  const [{ cache, handle }, gate] = [sharedCache({ maxSize: 100 }, 2 ** 14), gated()];
  const calls = range(1000).map((key) => cache.getOrComputeAsync(key, gate.compute));
  gate.resolve("text");
  expect(new Set(await Promise.all(calls))).toEqual(new Set(["text"]));
  expect(cache.set("large", "x".repeat(6000)).has("large")).toBe(true);
  expect(auditHeap(handle)).toMatchObject({ leaked: 0, caches: [{ claims: 0 }] });
});

test("a cache takes no room from what was shared with it, nor they from it", () => {
  const [first, second] = range(2).map(() => new AtomicCache({ maxSize: 1000 }));
  const jobs = new Channel(Infinity);
  share({ first, jobs, second }, { maxHeapBytes: 2 ** 16 });
  for (const key of range(100)) first.set(key, "x".repeat(5000));
  jobs.send("x".repeat(60_000));
  expect([second.set(0, "x".repeat(50_000)).has(0), first.size > 5]).toEqual([true, true]);
});

test("share evicts what does not fit", () => {
  const cache = new AtomicCache({ maxSize: 100 });
  for (const key of range(100)) cache.set(key, "x".repeat(1000));
  share(cache, { maxHeapBytes: 2 ** 14 });
  expect([cache.has(0), cache.has(99), cache.size > 5]).toEqual([false, true, true]);
});

test("a thread knows its own computation through every attachment, however many others it has", () => {
  const { cache, handle } = sharedCache({ maxSize: 9 });
  const reenter = () => {
    range(1000).forEach(() => share(new Channel(1)));
    return attach(handle).getOrCompute("a", never);
  };
  expect(() => cache.getOrCompute("a", reenter)).toThrow(/already computing/);
});

unlessQuick(() => {
  test("ESM and CommonJS use one cache", async () => {
    const [{ cache, handle }, gate] = [sharedCache({ maxSize: 500 }, 2 ** 16), gated()];
    const twin = requireCommonJs("multiplatform-atomics").attach(handle);
    const calls = [cache, twin].map((it) => it.getOrComputeAsync("a", gate.compute));
    expect(() => twin.getOrCompute("a", never)).toThrow(/already computing/);
    gate.resolve(1);
    expect([await Promise.all(calls), gate.calls]).toEqual([[1, 1], ["a"]]);
    for (const key of range(100)) expect(twin.set(key, "x".repeat(9000)).has(key)).toBe(true);
  });
});

test("on a page's main thread only the call that could block throws", async () => {
  const wait = { value: () => expect.fail("Atomics.wait cannot be called in this context") };
  const page = loadCopy({ globals: { Atomics: Object.create(Atomics, { wait }) } });
  const [cache, jobs] = [new page.AtomicCache({ maxSize: 9 }), new page.Channel(Infinity)];
  page.share({ cache, jobs });
  expect(() => cache.set("a", 1).getOrCompute("a", never)).toThrow(/use getOrComputeAsync/);
  jobs.send(cache.getOrCompute("b", () => 2, { timeout: 0 }));
  expect([await cache.getOrComputeAsync("b", never), await jobs.receiveAsync()]).toEqual([2, 2]);
});
