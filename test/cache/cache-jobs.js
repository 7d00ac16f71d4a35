// What the threads of the cache's tests and of the soak do.
import { isWhole, sealed } from "../reference/checksummed.js";

/** Reads, computes, writes and deletes at random. Returns how many values were not those of their keys. */
export async function churnCache({ cache, turns, keyCount, started }, { random }) {
  const valueOf = (n) => (n % 3 ? sealed(n, "v".repeat(random.below(300))) : n);
  let wrong = 0;
  started?.countDown();
  for (let turn = 0; turn < turns; turn++) {
    const n = random.below(keyCount);
    const key = n % 2 ? n : `${n}`.padEnd(60);
    const choice = random.below(10);
    if (choice === 0) cache.delete(key);
    else if (choice === 1) cache.set(key, valueOf(n));
    else {
      const compute = () => valueOf(n);
      const value = await cache[choice === 2 ? "getOrComputeAsync" : "getOrCompute"](key, compute);
      if (n % 3 ? !isWhole(value) || value.count !== n : value !== n) wrong++;
    }
  }
  return wrong;
}

export const churnCacheJob = { url: import.meta.url, name: "churnCache" };
