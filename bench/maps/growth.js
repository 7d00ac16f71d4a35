// What it costs to grow to a million keys, and to list them.
import * as lib from "multiplatform-atomics";
import { median } from "../measure.js";
import { formatNumber } from "../report.js";
import { keysOf } from "./keys.js";

const RUNS = 5;
/** Chunks are 64 bytes, and word 4 of a heap counts those that it has handed out. */
const usedBytesOf = (handle) => new Int32Array(handle.entries[0].storage.heap)[4] * 64;

function grow(map, keys) {
  let longest = 0;
  for (const key of keys) {
    const start = performance.now();
    map.set(key, 1);
    longest = Math.max(longest, performance.now() - start);
  }
  const start = performance.now();
  for (const [, count] of map) if (count !== 1) throw new Error("wrong count");
  return { longest, iteration: performance.now() - start };
}

export function growthTable() {
  const keys = keysOf(1_000_000);
  const runs = Array.from({ length: RUNS }, () => {
    const map = new lib.AtomicMap();
    const handle = lib.share(map);
    return [grow(map, keys), grow(new Map(), keys), usedBytesOf(handle) / keys.length];
  });
  const both = (figure) =>
    [0, 1].map((side) => formatNumber(median(runs.map((run) => run[side][figure]))));
  return [
    ["A million keys", "`AtomicMap`", "A plain `Map`"],
    ["The longest insert, ms", ...both("longest")],
    ["One iteration, ms", ...both("iteration")],
    ["Shared bytes for an entry", formatNumber(runs[0][2]), "-"],
  ];
}
