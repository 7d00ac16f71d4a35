import { setImmediate as nextTurn } from "node:timers/promises";
import { inspect } from "node:util";
import { afterEach, describe, expect, test, vi } from "vitest";
import { isExhaustive } from "../support/depth.js";
import { FORMS, gated, range } from "./forms.js";

const never = () => expect.fail("computed");

afterEach(() => vi.useRealTimers());

describe.each(FORMS)("%s", (_, cacheOf) => {
  test("it reads and writes like a map", () => {
    const cache = cacheOf({ maxSize: 10 });
    expect(cache.set("a", 1).set(1, null).set(1n, { n: 1 }).set("a", "two")).toBe(cache);
    expect([cache.get("a"), cache.get(1), cache.get(1n), cache.get("1"), cache.size]).toEqual([
      "two",
      null,
      { n: 1 },
      undefined,
      3,
    ]);
    expect([cache.has(1), cache.delete(1), cache.delete(1), cache.has(1)]).toEqual([
      true,
      true,
      false,
      false,
    ]);
    expect([inspect(cache.set("a", undefined)), JSON.stringify(cache)]).toEqual([
      "AtomicCache('1 of 10')",
      '"1 of 10"',
    ]);
    cache.clear();
    expect([cache.size, cache.has(1n)]).toEqual([0, false]);
  });

  test.each([1, 2, 3, 100])("it keeps the last %i keys that were written", (maxSize) => {
    const cache = cacheOf({ maxSize });
    for (const key of range(1000)) cache.set(key, `${key}`);
    expect([cache.size, range(1000).filter((key) => cache.has(key))]).toEqual([
      maxSize,
      range(maxSize, 1000 - maxSize),
    ]);
  });

  test("it evicts what was not read lately, and nothing while it has room", () => {
    const cache = cacheOf({ maxSize: 3 }).set("a", 1).set("b", 2).set("c", 3);
    const kept = () => [..."abcde"].filter((key) => cache.has(key)).join("");
    cache.get("a");
    expect((cache.set("d", 4), kept())).toBe("acd");
    cache.delete("d");
    expect((cache.set("e", 5).set("e", 6), kept())).toBe("ace");
  });

  test("a new key stays although all the others have been read", () => {
    const cache = cacheOf({ maxSize: 5 });
    for (const key of range(50)) {
      for (const old of range(key)) cache.get(old);
      expect(cache.set(key, key).has(key)).toBe(true);
    }
  });

  test("keys in use stay, and so do the newest, while others are deleted now and then", () => {
    const cache = cacheOf({ maxSize: 1000 });
    for (const key of range(10_000)) {
      cache.getOrCompute(key, String);
      cache.getOrCompute(`hot ${key % 50}`, key < 50 ? String : never);
      if (key % 10 === 0) cache.delete(key - 600 - (key % 300));
    }
    expect(range(500, 9500).filter((key) => !cache.has(key))).toEqual([]);
  });

  test("an entry expires a ttl after its last write, however often it is read", () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const cache = cacheOf({ maxSize: 10, ttl: 100 });
    const values = [1, null, true, "text", { n: 1 }];
    values.forEach((value, key) => cache.set(key, value).set("renewed", key));
    vi.setSystemTime(Date.now() + 99);
    expect(values.map((_, key) => cache.get(key))).toEqual(values);
    cache.set("renewed", 7);
    vi.setSystemTime(Date.now() + 1);
    expect([cache.get(0), cache.has(1), cache.delete(2), cache.getOrCompute(3, String)]).toEqual([
      undefined,
      false,
      false,
      "3",
    ]);
    expect([cache.get(4), cache.get("renewed"), cache.size]).toEqual([undefined, 7, 2]);
    vi.setSystemTime(Date.now() - 3_600_000);
    expect(cache.has("renewed")).toBe(false);
  });

  test("the ttl of a computed value counts from its end", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const cache = cacheOf({ maxSize: 1, ttl: 100 });
    await cache.getOrComputeAsync("a", () => (vi.setSystemTime(Date.now() + 500), 1));
    expect(cache.get("a")).toBe(1);
  });

  test("a missing key is computed once, and null is a result but undefined is none", async () => {
    const cache = cacheOf({ maxSize: 10 });
    expect([
      cache.getOrCompute("a", (key) => [key]),
      await cache.getOrComputeAsync("a", never),
      await cache.getOrComputeAsync("b", async () => null),
      cache.getOrCompute("b", never),
      cache.getOrCompute("c", () => undefined),
      await cache.getOrComputeAsync("c", () => 0),
      cache.size,
    ]).toEqual([["a"], ["a"], null, null, undefined, 0, 3]);
  });

  test("callers wait for their own key alone, which meanwhile counts as absent", async () => {
    const [cache, slow] = [cacheOf({ maxSize: 10 }), gated()];
    const calls = range(3).map(() => cache.getOrComputeAsync("slow", slow.compute));
    expect(await cache.getOrComputeAsync("quick", () => 1)).toBe(1);
    expect([cache.get("slow"), cache.has("slow"), cache.size]).toEqual([undefined, false, 1]);
    slow.resolve("done");
    expect([await Promise.all(calls), slow.calls]).toEqual([Array(3).fill("done"), ["slow"]]);
  });

  test("each of many more keys than it holds is computed once for all who wait for it", async () => {
    const [cache, gate] = [cacheOf({ maxSize: 2 }), gated()];
    const keys = range(600);
    const calls = [...keys, ...keys].map((key) => cache.getOrComputeAsync(key, gate.compute));
    await nextTurn();
    gate.resolve(1);
    await Promise.all(calls);
    expect([gate.calls, cache.size]).toEqual([keys, 2]);
  });

  test("an error goes to its caller alone, and the next waiter computes", async () => {
    const cache = cacheOf({ maxSize: 10 });
    const fail = (why) => () => {
      throw why;
    };
    expect(() => cache.getOrCompute("a", fail(new Error("first")))).toThrow("first");
    const calls = [fail("second"), () => Promise.reject("third"), () => "fourth", never].map(
      (compute) => cache.getOrComputeAsync("a", compute).catch((why) => `no ${why}`),
    );
    expect(await Promise.all(calls)).toEqual(["no second", "no third", "fourth", "fourth"]);
  });

  test.each([
    ["set", (cache) => cache.set("a", "set"), "set"],
    ["delete", (cache) => expect(cache.delete("a")).toBe(false), "second"],
    ["clear", (cache) => cache.clear(), "second"],
  ])("%s during a computation wins, and the waiters go on at once", async (_, write, kept) => {
    const [cache, gate] = [cacheOf({ maxSize: 10 }), gated()];
    const first = cache.getOrComputeAsync("a", gate.compute);
    const second = cache.getOrComputeAsync("a", () => "second");
    await nextTurn();
    write(cache);
    expect(await second).toBe(kept);
    gate.resolve("stale");
    expect([await first, cache.get("a")]).toEqual(["stale", kept]);

    cache.clear();
    expect(cache.getOrCompute("a", () => (write(cache), "stale"))).toBe("stale");
    expect(cache.get("a")).not.toBe("stale");
  });

  test("a computation that has lost its key leaves the next one alone", async () => {
    const [cache, old, next] = [cacheOf({ maxSize: 10 }), gated(), gated()];
    const first = cache.getOrComputeAsync("a", old.compute);
    cache.delete("a");
    const second = cache.getOrComputeAsync("a", next.compute);
    old.resolve("stale");
    await first;
    expect(() => cache.getOrCompute("a", never)).toThrow(/already computing/);
    next.resolve("fresh");
    expect([await second, cache.get("a")]).toEqual(["fresh", "fresh"]);
  });

  test("a time-out or an abort ends only that caller's wait, even if it is computing", async () => {
    const [cache, gate, controller] = [cacheOf({ maxSize: 10 }), gated(), new AbortController()];
    const ask = (key, options) => cache.getOrComputeAsync(key, gate.compute, options).catch(String);
    const impatient = [ask("a", { timeout: 1 }), ask("a", { timeout: 1 })];
    const aborted = [ask("b", controller.signal), ask("b", controller.signal)];
    const patient = [ask("a"), ask("b")];
    controller.abort("stop");
    expect(await Promise.all([...impatient, ...aborted, ask("c", controller.signal)])).toEqual([
      ...Array(2).fill('TimeoutError: Timed out after 1 ms waiting for the value of "a"'),
      ...Array(3).fill("stop"),
    ]);
    gate.resolve(5);
    expect([await Promise.all(patient), gate.calls]).toEqual([
      [5, 5],
      ["a", "b"],
    ]);
  });

  test("the failure of a computation whose caller has left is no unhandled rejection", async () => {
    const [cache, gate] = [cacheOf({ maxSize: 10 }), gated()];
    await expect(cache.getOrComputeAsync("a", gate.compute, { timeout: 0 })).rejects.toThrow();
    gate.reject(new Error("late"));
    expect(await cache.getOrComputeAsync("a", () => 1)).toBe(1);
    await nextTurn();
  });

  test("a function may ask for other keys, but a blocking call not for its own", async () => {
    const cache = cacheOf({ maxSize: 3 });
    const fibonacci = (n) => (n < 2 ? n : ask(n - 1) + ask(n - 2));
    const ask = (n) => cache.getOrCompute(n, fibonacci);
    expect(ask(20)).toBe(6765);
    const cycle = (key) => cache.getOrCompute(key === "a" ? "b" : "a", cycle);
    expect(() => cycle("b")).toThrow(/already computing "a"/);
    expect([cache.getOrCompute("a", () => 1), cache.getOrCompute("b", () => 2)]).toEqual([1, 2]);
    const depth = async (n) => (n === 0 ? 0 : 1 + (await cache.getOrComputeAsync(-n, deeper)));
    const deeper = (key) => depth(-key - 1);
    expect(await depth(12_000)).toBe(12_000);
  });

  test("a chain that overflows the stack leaves no key claimed", () => {
    const cache = cacheOf({ maxSize: 10 });
    let deepest = 0;
    const descend = (n) => cache.getOrCompute((deepest = n + 1), descend);
    expect(() => descend(0)).toThrow(/call stack/);
    for (const key of range(deepest, 1))
      expect(cache.getOrCompute(key, () => "free", { timeout: 0 })).toBe("free");
  });

  test("nor does an overflow in a call that no other encloses", async () => {
    for (const padding of range(isExhaustive ? 40 : 2)) {
      const cache = cacheOf({ maxSize: 10 });
      let deepest = 0;
      const descend = (n) => cache.getOrCompute((deepest = n), () => [{ n }]) && descend(n + 1) + 1;
      expect(() => descend(0, ...range(2 * padding))).toThrow(/call stack/);
      expect(await cache.getOrComputeAsync(deepest, () => 1, { timeout: 60_000 })).toBeDefined();
    }
  });

  test.each([
    ["hits", () => 1],
    ["failures", () => Promise.reject()],
  ])("a loop of %s lets timers run", async (_, compute) => {
    const cache = cacheOf({ maxSize: 1 });
    let hasTicked = false;
    setTimeout(() => (hasTicked = true), 1);
    for (let turn = 0; turn < 1e6 && !hasTicked; turn++)
      await cache.getOrComputeAsync("a", compute).catch(() => {});
    expect(hasTicked).toBe(true);
  });

  test("bad input is refused and changes nothing", async () => {
    for (const maxSize of [0, 1.5, Infinity, 2 ** 24 + 1, "1", undefined])
      expect(() => cacheOf({ maxSize })).toThrow(/maxSize from 1 to 16777216/);
    for (const ttl of [0, -1, NaN, "1", null])
      expect(() => cacheOf({ maxSize: 1, ttl })).toThrow(/a ttl of more than 0/);
    expect(() => cacheOf(100)).toThrow(/an options object/);
    expect(() => cacheOf({ max: 1 })).toThrow('Unknown option "max": expected maxSize or ttl');
    const cache = cacheOf({ maxSize: 1 }).set("a", 1);
    for (const method of ["get", "has", "set", "delete", "getOrCompute"])
      expect(() => cache[method]({}, undefined)).toThrow(/as a key/);
    expect(() => cache.getOrCompute("a", 1)).toThrow(/a function/);
    await expect(cache.getOrComputeAsync("a")).rejects.toThrow(/a function/);
    for (const compute of [async () => 1, () => Promise.resolve(1)])
      expect(() => cache.getOrCompute("b", compute)).toThrow(/use getOrComputeAsync/);
    expect([cache.get("a"), cache.getOrCompute("b", () => 2)]).toEqual([1, 2]);
  });
});
