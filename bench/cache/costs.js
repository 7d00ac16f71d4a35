// What a hit and a miss cost, beside the get and the insert of a shared map of the same size.
import * as lib from "multiplatform-atomics";
import { keysOf } from "../maps/keys.js";
import { GET, sharedMap, timedInserts, timedOnKeys } from "../maps/timers.js";
import { compare, inRounds } from "../measure.js";
import { formatNumber, isMiss } from "../report.js";
import { TARGETS } from "../targets.js";

const AGES = [0, 1_000_000];
const COMPUTE = "r = a.getOrCompute(k, Boolean)";
const ROUNDS = 11;
/** The baseline fills whole maps, so a round is as long as the largest. */
const CALLS_PER_ROUND = 100_000;
const HOUR = 3_600_000;

/** A cache that has evicted `age` entries, and now holds `keys`. */
function cacheOf(keys, age, ttl) {
  const cache = new lib.AtomicCache({ maxSize: keys.length, ttl });
  lib.share(cache);
  for (let old = 0; old < age; old++) cache.getOrCompute(`old ${old}`, Boolean);
  for (const key of keys) cache.set(key, true);
  if (!keys.every((key) => cache.has(key))) throw new Error("A key that should hit was evicted");
  return cache;
}

function hit(code, ttl) {
  return (keys, age) =>
    compare(
      timedOnKeys(cacheOf(keys, age, ttl), keys, code),
      timedOnKeys(sharedMap(keys.map((key) => [key, true])), keys, GET),
    );
}

/** Going round four times as many keys as the cache holds, each call misses. */
function miss(code, ttl) {
  return (keys, age) => {
    const others = keysOf(5 * keys.length).slice(keys.length);
    const ours = timedOnKeys(cacheOf(keys, age, ttl), others, code);
    const perCall = (timer) => () => (timer(CALLS_PER_ROUND) * 1e6) / CALLS_PER_ROUND;
    return inRounds(ROUNDS, perCall(ours), perCall(timedInserts(sharedMap, keys)));
  };
}

const ROWS = [
  ["A hit of `get`, against the map's `get`", hit(GET), TARGETS.cacheHit],
  ["A hit of `getOrCompute`", hit(COMPUTE), TARGETS.cacheHit],
  ["The same with a `ttl`", hit(COMPUTE, HOUR)],
  ["A `set` that evicts, against the map's insert", miss("a.set(k, true)"), TARGETS.cacheMiss],
  ["A miss of `getOrCompute` that evicts", miss(COMPUTE), TARGETS.cacheMiss],
  ["The same with a `ttl`", miss(COMPUTE, HOUR)],
];

export async function costTable(sizes) {
  const columns = sizes.flatMap((size) => AGES.map((age) => ({ size, age })));
  const titles = columns.map(
    ({ size, age }) => `${size.toLocaleString("en")}${age ? ", a million evicted" : " entries"}`,
  );
  const table = [["Ratio (ns)", ...titles]];
  for (const [name, measure, max] of ROWS) {
    const row = [name];
    for (const { size, age } of columns) {
      const { ours, ratio } = await measure(keysOf(size), age);
      const text = formatNumber(ratio);
      row.push(`${isMiss({ ratio, max }) ? `**${text} miss**` : text} (${formatNumber(ours)})`);
    }
    table.push(row);
  }
  return table;
}
