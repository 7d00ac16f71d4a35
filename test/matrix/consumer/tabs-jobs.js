// What a tab or a worker does when the first tab asks.
import { indexedDbStore } from "multiplatform-atomics/distributed";

export const store = indexedDbStore("tabs");
export const sleep = (delay) => new Promise((resolve) => setTimeout(resolve, delay));
export const TURNS = 40;

async function repeat(step) {
  for (let turn = 0; turn < TURNS; turn++) await step();
}

export const JOBS = {
  async count() {
    const [guarded, unguarded] = ["guarded", "unguarded"].map((name) => store.atomicInt(name));
    const increment = async (atomic) => atomic.store((await atomic.load()) + 1);
    const start = store.countDownLatch("start", 4);
    await Promise.all([start.countDown(), start.waitAsync()]);
    // A loop for each: in one loop the mutex would make the tabs take turns at the others too.
    await Promise.all([
      repeat(() => store.atomicInt("adds").incrementAndFetch()),
      repeat(() => store.atomicReference("updates", { n: 0 }).update(({ n }) => ({ n: n + 1 }))),
      repeat(() => store.mutex("lock").withLockAsync(() => increment(guarded))),
      repeat(() => increment(unguarded)),
    ]);
  },
  async hold(name) {
    JOBS.held = await store.mutex(name, { lease: 1500 }).lockAsync();
    return JOBS.held.token;
  },
  /** Runs nothing else for longer than the lease, and tells what it learns afterwards. */
  async freeze() {
    const { signal } = JOBS.held;
    for (const end = Date.now() + 2500; Date.now() < end;);
    return [await JOBS.held.unlock(), signal.reason?.name];
  },
  close: () => void setTimeout(() => globalThis.close()),
};
