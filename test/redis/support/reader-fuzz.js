// Usage: node --max-old-space-size=N reader-fuzz.js <port> <seed> <count>
// Loads generated texts that are short but ask for much, and prints how they ended.
import { redisStore, StoredDataError } from "multiplatform-atomics/distributed";
import { seededRandom } from "../../support/random.js";
import { CLIENTS, disconnect } from "./clients.js";

const [port, seed, count] = process.argv.slice(2).map(Number);
const random = seededRandom(seed);
const SIZES = [0, 1, 7, 1000, 100_000, 5_000_000, 30_000_000, 2 ** 31, 2 ** 32 - 2, 2 ** 53];
const size = () => random.pick(SIZES);
const some = (make) => Array.from({ length: random.below(5) }, make);
const fields = (depth) =>
  Object.fromEntries(some(() => [random.pick([size(), "a", "length"]), value(depth)]));

const LEAVES = [
  size,
  () => "text",
  () => ["array", ["holes", size()]],
  () => ["array", ["holes", size()], 1],
  () => ["same", random.below(3)],
  () => ["bigint", "9".repeat(random.pick([1, 1000]))],
  () => ["bytes", "00".repeat(random.below(9))],
  () => ["view", "Uint8Array", random.pick([["bytes", "00"], size()]), 0, random.pick([1, size()])],
  () => ["regexp", random.pick(["a{99999999}", "\\p{L}".repeat(9)]), random.pick(["", "iu"])],
  () => ["date", size()],
];
const BRANCHES = [
  (depth) => ["array", ...some(() => (random.below(3) ? value(depth) : ["holes", size()]))],
  fields,
  (depth) => ["bare", fields(depth)],
  (depth) => ["error", "Error", fields(depth), fields(depth)],
  (depth) => ["set", ...some(() => value(depth))],
  (depth) => ["map", ...some(() => [value(depth), value(depth)]).flat()],
  (depth) => ["array", ...Array(random.pick([2, 30])).fill(value(Math.min(depth, 1)))],
];

function value(depth) {
  return depth > 0 ? random.pick(BRANCHES)(random.below(depth)) : random.pick(LEAVES)();
}

const client = await CLIENTS.ioredis(port);
const reference = redisStore(client).atomicReference(`fuzz${seed}`);
const ends = { loaded: 0, refused: 0 };
for (let turn = 0; turn < count; turn++) {
  await client.set(reference.key, `mpa1:value:a1:${JSON.stringify(["array", value(4), value(4)])}`);
  try {
    await reference.load();
    ends.loaded++;
  } catch (error) {
    if (!(error instanceof StoredDataError)) throw error;
    ends.refused++;
  }
}
console.log(JSON.stringify({ ...ends, megabytes: process.resourceUsage().maxRSS / 1024 }));
disconnect(client);
