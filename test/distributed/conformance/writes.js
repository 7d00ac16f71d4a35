// Writes that set their key's expiry, and updates that decline to write.
import { expect, test } from "vitest";
import { failureOf, namesIn, times } from "../subjects.js";

const HOUR = 3_600_000;

const hoursLeft = (atomic) => atomic.remainingTtl().then((ttl) => ttl && Math.ceil(ttl / HOUR));

const SCALARS = [
  ["atomicInt", 0, 1],
  ["atomicLong", 0n, 1n],
  ["atomicBoolean", false, true],
  ["atomicReference", null, "text"],
];

/** The arguments of each write that turns `from` into `to`. */
const writesOf = (from, to) => ({
  store: [to],
  exchange: [to],
  compareAndSet: [from, to],
  compareAndExchange: [from, to],
  update: [() => to],
  fetchAndUpdate: [() => to],
  updateAndFetch: [() => to],
});

/** The arguments of each write that only integers have, and what it makes of 6. */
const ARITHMETIC = {
  fetchAndAdd: [[3], 9],
  addAndFetch: [[3], 9],
  plusAssign: [[3], 9],
  minusAssign: [[2], 4],
  fetchAndIncrement: [[], 7],
  incrementAndFetch: [[], 7],
  fetchAndDecrement: [[], 5],
  decrementAndFetch: [[], 5],
  fetchAndAnd: [[3], 2],
  fetchAndOr: [[3], 7],
  fetchAndXor: [[3], 5],
  fetchAndMax: [[8], 8],
  fetchAndMin: [[3], 3],
};

export function writeTests(open) {
  /** Runs `write` on a missing key, on one that lasts, and on one that has an expiry. */
  async function expectTtlFrom(type, initial, method, given, expected) {
    const stores = open();
    for (const start of [undefined, {}, { ttl: 5 * HOUR }]) {
      const [mine, theirs] = stores.map((store) => store[type](JSON.stringify([start]), initial));
      if (start) await mine.store(initial, start);
      await mine[method](...given, { ttl: 2 * HOUR });
      expect([await theirs.load(), await hoursLeft(theirs)], method).toEqual([expected, 2]);
    }
  }

  test.each(SCALARS)("each write of an %s takes a ttl", async (type, from, to) => {
    for (const [method, given] of Object.entries(writesOf(from, to)))
      await expectTtlFrom(type, from, method, given, to);
  });

  test.each([
    ["atomicInt", Number],
    ["atomicLong", BigInt],
  ])("the arithmetic of an %s takes a ttl", async (type, convert) => {
    for (const [method, [given, result]] of Object.entries(ARITHMETIC))
      await expectTtlFrom(type, convert(6), method, given, convert(result));
  });

  test.each(SCALARS)("a call that does not write leaves an %s's ttl", async (type, from, to) => {
    const [store] = open();
    const [missing, there] = ["missing", "there"].map((name) => store[type](name, from));
    await there.store(from, { ttl: HOUR });
    for (const atomic of [missing, there]) {
      const options = { ttl: 3 * HOUR };
      expect(await atomic.compareAndSet(to, to, options)).toBe(false);
      expect(await atomic.compareAndExchange(to, to, options)).toBe(from);
      expect(await atomic.updateAndFetch((same) => same, options)).toBe(from);
      expect(await atomic.fetchAndUpdate(() => from, options)).toBe(from);
      await atomic.update((same) => same);
    }
    expect([await namesIn(store), await hoursLeft(there)]).toEqual([["there"], 1]);
  });

  test("an update does not bring a deleted key back, whenever the delete comes", async () => {
    const [mine, theirs] = open();
    const touch = (login) => login && { ...login, seen: login.seen + 1 };
    await times(20, async (turn) => {
      const [login, same] = [mine, theirs].map((store) => store.atomicReference(`${turn}`, null));
      await login.store({ seen: 0 });
      const touching = times(5, () => login.update(touch, { ttl: HOUR }));
      for (let wait = 0; wait < turn % 4; wait++) await same.load();
      await Promise.all([same.delete(), touching]);
      await login.update(touch, { ttl: HOUR });
    });
    expect(await namesIn(mine)).toEqual([]);
  });

  test("an update writes an object that it has changed in place, and tells 0 from -0", async () => {
    const [store] = open();
    const [list, zero] = [store.atomicReference("list", []), store.atomicReference("zero", 0)];
    await list.update((items) => (items.push(1), items));
    await zero.update(() => -0);
    await store.atomicReference("nan", NaN).update(() => NaN);
    expect([await list.load(), await zero.load()]).toEqual([[1], -0]);
    expect(await namesIn(store)).toEqual(["list", "zero"]);
  });

  test("adds of one tick each apply their own ttl, in their order", async () => {
    const hits = open()[0].atomicInt("hits");
    const addAll = (...hours) =>
      Promise.all(hours.map((each) => hits.incrementAndFetch({ ttl: each && each * HOUR })));
    expect([await addAll(undefined, 4, 4, 2), await hoursLeft(hits)]).toEqual([[1, 2, 3, 4], 2]);
    expect([await addAll(1, 3, undefined), await hoursLeft(hits)]).toEqual([[5, 6, 7], 3]);
  });

  test("a ttl is read when the call is made, from any object", async () => {
    const hits = open()[0].atomicInt("hits");
    const options = new (class Settings {
      ttl = 2 * HOUR;
    })();
    const adding = hits.incrementAndFetch(options);
    options.ttl = 1;
    expect([await adding, await hoursLeft(hits)]).toEqual([1, 2]);
  });

  test("a bad ttl, or one for an element, is refused and nothing is written", async () => {
    const [store] = open();
    const [hits, element] = [store.atomicInt("x"), store.atomicIntArray("y", 2).atomicAt(1)];
    for (const ttl of [0, 1.5, Infinity, "5", null]) {
      expect((await failureOf(hits.addAndFetch(1, { ttl }))).message).toMatch(/a ttl of 1 to/);
      expect((await failureOf(hits.update(() => 1, { ttl }))).message).toMatch(/a ttl of 1 to/);
    }
    expect((await failureOf(element.addAndFetch(1, { ttl: 5 }))).message).toMatch(/no ttl of its/);
    expect(await namesIn(store)).toEqual([]);
  });
}
