import * as lib from "multiplatform-atomics";
import { keysOf, shuffled } from "../map-keys.js";
import { compare, compileLoop, timed } from "../measure.js";
import { TARGETS } from "../targets.js";

const SIZES = [1000, 100_000];
const URL_PREFIX = "https://shop.example/catalogue/garden/tools/";

export function sharedMap(entries) {
  const map = new lib.AtomicMap(entries);
  lib.share(map);
  return map;
}

const plainMap = (entries) => new Map(entries);
const integer = (index) => index;
const object = (index) => ({ id: index, name: `user ${index}`, isActive: true });

/** Times `code` on each key in turn, which it sees as `k`. Each round goes on where the last stopped. */
export function timedOnKeys(map, keys, code) {
  const next = "const k = b.keys[b.at]; if (++b.at === b.keys.length) b.at = 0";
  return timed(map, `${next}; ${code}`, { keys: shuffled(keys), at: 0 });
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

function row(task, size, max, run) {
  return { name: `map, ${task}, ${size.toLocaleString("en")}`, max, against: "a plain Map", run };
}

function filledRow(task, size, max, { value = integer, prefix, create = sharedMap }, ...codes) {
  return row(task, size, max, () => {
    const keys = keysOf(size, prefix);
    const entries = keys.map((key, index) => [key, value(index)]);
    const [code, plainCode = code] = codes;
    return compare(
      timedOnKeys(create(entries), keys, code),
      timedOnKeys(plainMap(entries), keys, plainCode),
    );
  });
}

export const ADD = ["r = a.addAndFetch(k, 1)", "a.set(k, (r = (a.get(k) ?? 0) + 1))"];
const GET = "r = a.get(k)";

function rowsOfSize(size) {
  // A thread's cache has room for all of the small map, and for little of the large one.
  const getTarget = size === SIZES[0] ? TARGETS.mapGet : TARGETS.mapUncachedGet;
  return [
    filledRow("add", size, TARGETS.mapAdd, {}, ...ADD),
    filledRow("get an integer", size, getTarget, {}, GET),
    filledRow("get an object", size, getTarget, { value: object }, GET),
    row("insert", size, TARGETS.mapInsert, () =>
      compare(timedInserts(sharedMap, keysOf(size)), timedInserts(plainMap, keysOf(size)), 2, 3),
    ),
    filledRow("add by URL", size, undefined, { prefix: URL_PREFIX }, ...ADD),
    filledRow("set an object", size, undefined, { value: object }, "a.set(k, { id: i, name: k })"),
    filledRow("delete and insert", size, undefined, {}, "a.delete(k); a.set(k, i)"),
  ];
}

export const mapRows = {
  Maps: [
    ...SIZES.flatMap(rowsOfSize),
    filledRow("add before share", 1000, undefined, { create: (e) => new lib.AtomicMap(e) }, ...ADD),
  ],
};
