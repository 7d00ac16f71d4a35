import { AsyncLocalStorage } from "node:async_hooks";
import { shareable } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { times } from "../subjects.js";

const request = new AsyncLocalStorage();
const asEach = (count, act) => times(count, (user) => request.run(user, () => act(user)));

class Stamp {
  constructor(readBy) {
    this.readBy = readBy;
  }
}
shareable(Stamp, "Stamp", { pack: () => 0, unpack: () => new Stamp(request.getStore()) });

const UPDATES = {
  atomicInt: (store, change) => store.atomicInt("x").update(change),
  atomicReference: (store, change) => store.atomicReference("x", 0).updateAndFetch(change),
  atomicArray: (store, change) => store.atomicArray("x", 2, 0).updateAt(1, change),
};

export function contextTests(open) {
  test.each(Object.keys(UPDATES))(
    "each run of an update of an %s sees its own caller's context",
    async (type) => {
      // Two stores make each other lose races, and so run the functions again.
      const stores = open();
      const seen = [];
      await asEach(40, (user) =>
        UPDATES[type](stores[user % 2], (n) => (seen.push([user, request.getStore()]), n + 1)),
      );
      expect(seen.length).toBeGreaterThanOrEqual(40);
      expect(seen.filter(([user, found]) => user !== found)).toEqual([]);
    },
  );

  test("and none, if its caller had none", async () => {
    const reference = open()[0].atomicReference("x", 0);
    const change = () => request.getStore() ?? "nobody";
    const first = request.run("first", () => reference.updateAndFetch(change));
    expect(await Promise.all([first, reference.updateAndFetch(change)])).toEqual([
      "first",
      "nobody",
    ]);
  });

  test("so do a class's unpack, an array's initial function and a lock's action", async () => {
    const [store] = open();
    const stamp = store.atomicReference("stamp");
    await stamp.store(new Stamp());
    const found = await asEach(5, () =>
      Promise.all([
        stamp.load().then(({ readBy }) => readBy),
        store.atomicArray("array", 2, () => request.getStore()).loadAt(1),
        store.mutex("lock").withLockAsync(() => request.getStore()),
      ]),
    );
    expect(found).toEqual([0, 1, 2, 3, 4].map((user) => [user, user, user]));
  });
}
