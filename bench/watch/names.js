import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { times } from "../../test/distributed/subjects.js";

const AT_ONCE = 5000;

/**
 * Adds names until there are `count`, and lists them. Resolves with the seconds, and the longest stall in
 * ms.
 */
export async function measureListing(store, existing, count) {
  for (let first = existing; first < count; first += AT_ONCE) {
    await times(AT_ONCE, (at) => store.atomicInt(`user:${first + at}`).addAndFetch(1));
  }
  // By now the receipts of these writes have expired.
  await sleep(3000);
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  stalls.enable();
  await sleep(5);
  const start = performance.now();
  let listed = 0;
  for await (const name of store.names("user:")) if (name) listed++;
  const seconds = (performance.now() - start) / 1000;
  await sleep(5);
  stalls.disable();
  if (listed !== count) throw new Error(`Listed ${listed} of ${count} names`);
  return { seconds, stall: stalls.max / 1e6 };
}
