// What it costs to grow to a million keys, and to list them.
import * as lib from "multiplatform-atomics";
import { heapOf, topOf } from "../../test/support/heap-audit.js";
import { median } from "../measure.js";
import { formatNumber } from "../report.js";

const KEYS = 1_000_000;
const RUNS = 5;
/** Chunks are 64 bytes. */
const usedBytesOf = (handle) => topOf(heapOf(handle)) * 64;

function grow(map) {
  let longest = 0;
  for (let index = 0; index < KEYS; index++) {
    const key = `key ${index}`;
    const start = performance.now();
    map.set(key, 1);
    longest = Math.max(longest, performance.now() - start);
  }
  const start = performance.now();
  for (const [, count] of map) if (count !== 1) throw new Error("wrong count");
  return { longest, iteration: performance.now() - start };
}

export function growthTable() {
  // The plain Maps come last, or collecting them would pause the others.
  const ours = Array.from({ length: RUNS }, () => {
    const map = new lib.AtomicMap();
    const handle = lib.share(map);
    return { ...grow(map), bytes: usedBytesOf(handle) / KEYS };
  });
  const plain = Array.from({ length: RUNS }, () => grow(new Map()));
  const both = (figure) =>
    [ours, plain].map((runs) => formatNumber(median(runs.map((run) => run[figure]))));
  return [
    ["A million keys", "`AtomicMap`", "A plain `Map`"],
    ["The longest insert, ms", ...both("longest")],
    ["One iteration, ms", ...both("iteration")],
    ["Shared bytes for an entry", formatNumber(ours[0].bytes), "-"],
  ];
}
