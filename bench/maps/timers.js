import * as lib from "multiplatform-atomics";
import { compileLoop, timed } from "../measure.js";
import { shuffled } from "./keys.js";

export const ADD = "r = a.addAndFetch(k, 1)";
export const PLAIN_ADD = "a.set(k, (r = (a.get(k) ?? 0) + 1))";
export const GET = "r = a.get(k)";

export const plainMap = (entries) => new Map(entries);

export function sharedMap(entries) {
  const map = new lib.AtomicMap(entries);
  lib.share(map);
  return map;
}

/**
 * Times `code` on each key in turn, which it sees as `k`. Each round goes on where the last stopped, and
 * the first begins at `at`.
 */
export function timedOnKeys(map, keys, code, at = 0) {
  const next = "const k = b.keys[b.at]; if (++b.at === b.keys.length) b.at = 0";
  return timed(map, `${next}; ${code}`, { keys: shuffled(keys), at });
}

/** Times filling whole maps from empty, and scales that to `n` inserts. */
export function timedInserts(create, keys) {
  const fill = compileLoop("a.set(b[i], i)");
  return (n) => {
    const maps = Array.from({ length: Math.ceil(n / keys.length) }, () => create());
    const start = performance.now();
    for (const map of maps) fill(map, keys.length, keys);
    return ((performance.now() - start) * n) / (maps.length * keys.length);
  };
}
