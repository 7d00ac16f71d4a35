// On SQLite and IndexedDB, all keys share transactions. A small call must not wait for large ones.
import { expect, test } from "vitest";
import { times } from "./subjects.js";

const COUNT = 60;

/** Returns their names. */
export function storeLargeRows(store, options) {
  return times(COUNT, async (at) => {
    await store.atomicReference(`page:${at}`).store("x".repeat(500_000), options);
    return `page:${at}`;
  });
}

/** How many of the `large` calls finish before the `small` one, which is made right after them. */
async function finishedBefore(large, small) {
  let finished = 0;
  const all = times(COUNT, async (at) => {
    await large(`page:${at}`);
    // SQLite runs as many transactions as fit into 16 ms before any caller hears of one. Within such a
    // run, the order would otherwise only tell which kind of call has the longer chain of promises.
    for (let tick = 0; tick < 20; tick++) await undefined;
    finished++;
  });
  const found = await small().then(() => finished);
  await all;
  return found;
}

export function largeRowTests(open) {
  test("a write does not wait for a batch of large rows that get a new expiry", async () => {
    const [mine, theirs] = open();
    await storeLargeRows(theirs);
    const expire = (name) => mine.atomicReference(name).expire(600_000);
    const add = () => mine.atomicInt("x").incrementAndFetch();
    expect(await finishedBefore(expire, add)).toBeLessThan(COUNT / 3);
    const ttls = await times(COUNT, (at) => theirs.atomicReference(`page:${at}`).remainingTtl());
    expect(Math.max(...ttls)).toBeLessThanOrEqual(600_000);
  });

  test.each([
    ["load", "load"],
    ["delete", "incrementAndFetch"],
  ])(
    "nor does a counter, for each %s of a store that has never seen them",
    async (large, small) => {
      const [mine, theirs] = open();
      await storeLargeRows(theirs);
      const calls = [
        (name) => mine.atomicReference(name)[large](),
        () => mine.atomicInt("x")[small](),
      ];
      expect(await finishedBefore(...calls)).toBeLessThan(COUNT / 3);
    },
  );

  test("a load does not wait for loads of rows that are known to be large", async () => {
    const [store] = open();
    await storeLargeRows(store);
    const load = (name) => store.atomicReference(name).load();
    expect(await finishedBefore(load, () => load("small"))).toBeLessThan(COUNT / 3);
  });
}
