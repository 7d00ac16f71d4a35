import * as shipped from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { withoutQueue } from "../distributed/driver.js";
import { connect, freshFile } from "./files.js";

const LOCKS = {
  mutex: (store, action) => store.mutex("x").withLockAsync(action),
  semaphore: (store, action) => store.semaphore("x", 1).withPermitAsync(action),
};

/** The order in which five stores get a lock, whose holder asks for it again as soon as it has let go. */
async function orderOfHolds({ sqliteStore }, hold) {
  // The clock stands still, so that no waiter is too slow for its turn.
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const file = freshFile();
  const stores = [0, 1, 2, 3, 4].map(() => sqliteStore(connect(file)));
  const [order, waits] = [[], []];
  await hold(stores[0], async () => {
    for (const at of [3, 1, 4, 2]) {
      waits.push(hold(stores[at], () => order.push(at)));
      // A store's writes are made in order, so it has asked once this is answered.
      await stores[at].atomicInt("asked").incrementAndFetch();
    }
  });
  await Promise.all([hold(stores[0], () => order.push(0)), ...waits]);
  return order;
}

test.each(Object.keys(LOCKS))("stores get a %s in the order in which they came", async (kind) => {
  expect(await orderOfHolds(shipped, LOCKS[kind])).toEqual([3, 1, 4, 2, 0]);
});

test.each(Object.keys(LOCKS))(
  "control: without its queue a %s goes to its last holder",
  async (kind) => {
    const planted = { sqliteStore: withoutQueue(shipped.sqliteStore) };
    // A waiter's poll may happen to fall between that holder's unlock and its next lock.
    let first;
    for (let run = 0; run < 10 && first !== 0; run++)
      [first] = await orderOfHolds(planted, LOCKS[kind]);
    expect(first).toBe(0);
  },
);
