import { setTimeout as sleep } from "node:timers/promises";
import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import {
  DONE,
  nextValue,
  staysPending,
  valuesUntil,
  watch,
  watchTests,
} from "../../watch/conformance.js";
import { failureOf, times } from "../subjects.js";

const OPENERS = {
  int: (store, name, initial) => store.atomicInt(name, initial),
  long: (store, name, initial) => store.atomicLong(name, initial),
  boolean: (store, name, initial) => store.atomicBoolean(name, initial),
  reference: (store, name, initial) => store.atomicReference(name, initial),
  "int element": (store, name) => store.atomicIntArray(name, 3),
  "reference element": (store, name, initial) => store.atomicArray(name, 3, initial),
};

export function storeWatchTests(open) {
  function pair(kind, initial) {
    const [mine, theirs] = open().map((store) => OPENERS[kind](store, "x", initial));
    return mine.atomicAt
      ? [mine.atomicAt(1), theirs.atomicAt(1), theirs.atomicAt(2)]
      : [mine, theirs];
  }

  watchTests(pair);

  test.each(["int", "reference", "int element", "reference element"])(
    "the delete of a(n) %s shows as the initial value",
    async (kind) => {
      const [mine, theirs] = pair(kind, 0);
      await theirs.store(1);
      const watcher = watch(mine);
      await watcher.next();
      const next = nextValue(watcher);
      await theirs.delete();
      expect(await next).toBe(0);
    },
  );

  test("so does the delete of a whole array, and the expiry of a key or an array", async () => {
    const [mine, theirs] = open();
    const elements = ["deleted", "expiring"].map((name) =>
      mine.atomicIntArray(name, 2).atomicAt(1),
    );
    const watchers = [...elements, mine.atomicInt("key")].map((atomic) => watch(atomic));
    await theirs.atomicIntArray("deleted", 2).storeAt(1, 1);
    await theirs.atomicInt("key").store(1);
    expect([await nextValue(watchers[0]), await nextValue(watchers[2])]).toEqual([1, 1]);
    await theirs.atomicIntArray("expiring", 2, { ttl: 300 }).storeAt(1, 1);
    const ends = times(3, (at) => valuesUntil(watchers[at], 0));
    await Promise.all([
      theirs.atomicIntArray("deleted", 2).delete(),
      theirs.atomicInt("key").expire(50),
    ]);
    expect((await ends).map((values) => values.at(-1))).toEqual([0, 0, 0]);
  });

  test.each(["int", "reference"])(
    "creating and deleting a(n) %s that has its initial value is no change",
    async (kind) => {
      const [mine, theirs] = pair(kind, 5);
      const watcher = watch(mine);
      await watcher.next();
      const next = watcher.next();
      await theirs.store(5);
      await sleep(50);
      await theirs.delete();
      expect(await staysPending(next)).toBe(true);
    },
  );

  test("a new ttl does not make an object new", async () => {
    const [mine, theirs] = pair("reference", null);
    await theirs.store({ n: 1 });
    const watcher = watch(mine);
    await watcher.next();
    const next = watcher.next();
    await theirs.expire(600_000);
    expect(await staysPending(next)).toBe(true);
  });

  test("a watcher starts after its store's earlier writes, and creates no key", async () => {
    const [store] = open();
    const [written, missing] = [store.atomicReference("a"), store.atomicInt("b")];
    const calls = [written.store(1), nextValue(watch(written)), nextValue(watch(missing))];
    expect([...(await Promise.all(calls)), await missing.delete()]).toEqual([
      undefined,
      1,
      0,
      false,
    ]);
  });

  test("a key that gets another type rejects its watcher", async () => {
    const [mine, theirs] = open();
    const failure = failureOf(valuesUntil(watch(mine.atomicInt("x")), 1));
    await theirs.atomicBoolean("x").store(true);
    expect(await failure).toBeInstanceOf(StoredDataError);
  });

  test("closing a store rejects its watchers, whether or not they are waiting", async () => {
    const [store] = open();
    const watchers = [0, 1, 2].map(() => watch(store.atomicInt("x")));
    await times(2, (at) => watchers[at].next());
    const pending = failureOf(watchers[0].next());
    await store.close();
    const failures = [pending, failureOf(watchers[1].next()), failureOf(watchers[2].next())];
    for (const { message } of await Promise.all(failures))
      expect(message).toBe("The store is closed");
    expect(await watchers[0].next()).toEqual(DONE);
  });

  test("each of many watchers gets the value of its own key", async () => {
    const [mine, theirs] = open();
    const nameOf = (at) => `"é😀\\${at}`;
    const seen = times(300, (at) => valuesUntil(watch(mine.atomicInt(nameOf(at), -1)), at));
    await times(300, (at) => theirs.atomicInt(nameOf(at)).store(at));
    expect((await seen).filter((values) => values.length > 2)).toEqual([]);
  });
}
