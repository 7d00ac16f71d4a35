// A worker job that keeps a map busy in every way, and checks all that it reads.
import { isWhole, sealed } from "../reference/checksummed.js";

export const STABLE_KEYS = 50;

export const keyOf = (n) => `${n}`.padEnd(n % 3 === 0 ? 90 : 8, ".");

/** Each value names its key, so one that turns up under another key is noticed. */
export function isValueOf(key, value) {
  return isWhole(value) && value.text.startsWith(key);
}

/**
 * Counts up in `total`, and writes and deletes random keys beyond the stable ones. `finished` counts the
 * adds that have returned. Returns how many wrong values it saw.
 */
export function churnMap({ map, turns, keyCount, finished, started }, { random }) {
  let wrong = 0;
  for (let turn = 0; turn < turns; turn++) {
    const key = keyOf(STABLE_KEYS + random.below(keyCount));
    const value = random.below(2) ? sealed(turn, key + "v".repeat(random.below(200))) : undefined;
    const old = map.exchange(key, value);
    if (old !== undefined && !isValueOf(key, old)) wrong++;
    if (map.get(keyOf(turn % STABLE_KEYS)) !== turn % STABLE_KEYS) wrong++;
    map.addAndFetch("total", 1);
    finished.incrementAndFetch();
    if (turn === 50) started?.countDown();
  }
  return wrong;
}

export const churnMapJob = { url: import.meta.url, name: "churnMap" };
