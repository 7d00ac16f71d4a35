import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test, vi } from "vitest";
import { failureOf, namesIn, times } from "../subjects.js";

const HOUR = 3_600_000;

/** A remaining ttl in whole hours, rounded up. */
const hoursIn = (ttl) => ttl && Math.ceil(ttl / HOUR);

export function expiryTests(open) {
  const SCALARS = [
    ["atomicInt", 0, 1],
    ["atomicLong", 0n, 1n],
    ["atomicBoolean", false, true],
    ["atomicReference", null, "text"],
  ];

  test.each(SCALARS)("the ttl of an %s can be read, set and restarted", async (type, a, b) => {
    const [mine, theirs] = open().map((store) => store[type]("x", a));
    const hours = async () => hoursIn(await theirs.remainingTtl());
    expect([await mine.expire(HOUR), await hours()]).toEqual([false, undefined]);
    await mine.store(a);
    expect(await hours()).toBe(Infinity);
    expect([await mine.expire(3 * HOUR), await hours(), await mine.load()]).toEqual([true, 3, a]);
    await mine.store(b, { ttl: 2 * HOUR });
    expect([await hours(), await theirs.load()]).toEqual([2, b]);
    for (const options of [undefined, {}, { ttl: undefined }]) await mine.store(a, options);
    expect(await hours()).toBe(2);
  });

  test.each(SCALARS)("an %s goes when its new ttl ends", async (type, a, b) => {
    const [store] = open();
    const atomics = ["stored", "expired"].map((name) => store[type](name, a, { ttl: HOUR }));
    await atomics[0].store(b, { ttl: 30 });
    await Promise.all([atomics[1].store(b), atomics[1].expire(30)]);
    for (const atomic of atomics) {
      await vi.waitUntil(async () => (await atomic.load()) === a, {
        timeout: 20_000,
        interval: 10,
      });
      expect([await atomic.remainingTtl(), await atomic.expire(HOUR)]).toEqual([undefined, false]);
    }
  });

  test.each(["atomicInt", "atomicReference"])(
    "the calls of one tick on an %s each see the ttl of their own moment",
    async (type) => {
      const atomic = open()[0][type]("x", 0, { ttl: HOUR });
      const hours = () => atomic.remainingTtl().then(hoursIn);
      const steps = [
        [() => atomic.compareAndSet(5, 6), undefined],
        [() => atomic.update((n) => n + 1), 1],
        [() => atomic.store(7, { ttl: 3 * HOUR }), 3],
        [() => atomic.exchange(8), 3],
        [() => atomic.store(9, { ttl: 2 * HOUR }), 2],
        [() => atomic.expire(4 * HOUR), 4],
        [() => atomic.delete(), undefined],
      ];
      const found = steps.map(([write]) => Promise.all([write(), hours()]).then(([, it]) => it));
      expect(await Promise.all(found)).toEqual(steps.map(([, expected]) => expected));
    },
  );

  test("updates that race each other lose nothing for asking the ttl", async () => {
    const atomics = open().map((store) => store.atomicReference("x", 0, { ttl: HOUR }));
    const results = await times(200, (turn) => {
      const atomic = atomics[turn % 2];
      return Promise.all([atomic.updateAndFetch((n) => n + 1), atomic.remainingTtl()]);
    });
    expect(new Set(results.map(([count]) => count)).size).toBe(200);
    expect(new Set(results.map(([, ttl]) => hoursIn(ttl)))).toEqual(new Set([1]));
  });

  test.each([
    ["atomicInt", (it) => it.incrementAndFetch()],
    ["atomicInt", (it) => Promise.all([it.fetchAndMax(0), it.load()])],
    ["atomicLong", (it) => it.update((n) => n + 1n)],
    ["atomicLong", (it) => it.compareAndSet(1, 2)],
    ["atomicReference", (it) => it.store("text")],
  ])("an %s gives its ttl to a key that has none, by %s", async (type, write) => {
    const [mine, theirs] = open();
    const lasting = theirs[type]("x");
    const withTtl = (hours) => mine[type]("x", 0, { ttl: hours * HOUR });
    await lasting.store(1);
    await Promise.all([withTtl(5).load(), withTtl(5).compareAndSet(7, 8)]);
    expect(await lasting.remainingTtl()).toBe(Infinity);
    await write(withTtl(2));
    await Promise.all([withTtl(5).store(3), lasting.store(4)]);
    expect(hoursIn(await lasting.remainingTtl())).toBe(2);
  });

  test("so do a latch and an array, all of whose elements then expire", async () => {
    const [mine, theirs] = open();
    const [array, latch] = [theirs.atomicIntArray("array", 3), theirs.countDownLatch("latch", 5)];
    await Promise.all([array.storeAt(0, 1), array.storeAt(2, 3), latch.countDown()]);
    await mine.atomicIntArray("array", 3, { ttl: 50 }).storeAt(1, 2);
    await mine.countDownLatch("latch", 5, { ttl: 50 }).countDown();
    await vi.waitUntil(async () => (await namesIn(mine)).length === 0, {
      timeout: 20_000,
      interval: 10,
    });
    expect([await array.toArray(), await latch.count()]).toEqual([[0, 0, 0], 5]);
  });

  test("an array keeps its elements when it gets a ttl", async () => {
    const [store] = open();
    await store.atomicArray("x", 3, null).storeAt(0, "first");
    const array = store.atomicArray("x", 3, null, { ttl: HOUR });
    await array.storeAt(2, "last");
    expect(await array.toArray()).toEqual(["first", null, "last"]);
  });

  test("the longest ttl is kept", async () => {
    const atomic = open()[0].atomicLong("x");
    const write = atomic.store(1, { ttl: Number.MAX_SAFE_INTEGER });
    expect((await Promise.all([atomic.remainingTtl(), write]))[0]).toBeGreaterThan(9e15);
  });

  test("a bad ttl, an element and a key of another type are refused, and nothing changes", async () => {
    const [store] = open();
    const [int, array] = [store.atomicInt("x"), store.atomicArray("array", 2, 0)];
    await Promise.all([int.store(1), array.storeAt(0, 1)]);
    for (const ttl of [0, -1, 1.5, NaN, Infinity, "5", null]) {
      for (const call of [() => int.expire(ttl), () => int.store(2, { ttl })]) {
        expect((await failureOf(call())).message).toMatch(/a ttl of 1 to/);
      }
    }
    expect((await failureOf(int.store(2, { tll: 5 }))).message).toMatch(/Unknown option "tll"/);
    expect((await failureOf(int.store(2, 5000))).message).toMatch(/an options object/);
    const callsOn = (it) => [it.remainingTtl(), it.expire(1), it.store(true, { ttl: 1 })];
    for (const error of await Promise.all(callsOn(array.atomicAt(0)).map(failureOf))) {
      expect([error.name, error.message]).toEqual([
        "TypeError",
        expect.stringMatching(/\[0\] has no ttl/),
      ]);
    }
    for (const wrong of [
      store.atomicBoolean("x"),
      store.atomicReference("x"),
      store.atomicBoolean("array"),
    ]) {
      for (const error of await Promise.all(callsOn(wrong).map(failureOf))) {
        expect(error).toBeInstanceOf(StoredDataError);
      }
    }
    expect([await int.load(), await int.remainingTtl(), await array.loadAt(0)]).toEqual([
      1,
      Infinity,
      1,
    ]);
  });
}
