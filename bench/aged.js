// Whether a map and a channel are as quick after a million writes of mixed sizes as when they were new.
// Usage: node bench/aged.js [--write]
import * as lib from "multiplatform-atomics";
import { markdownTable } from "../test/support/generated-docs.js";
import { seededRandom } from "../test/support/random.js";
import { heatMain } from "./heat.js";
import { inRounds } from "./measure.js";
import { record } from "./record.js";
import { formatNumber, isMiss } from "./report.js";
import { TARGETS } from "./targets.js";

const HEAP_BYTES = 2 ** 25;
const AGE = 1_000_000;
const ROUNDS = 11;
const FILLS = [0.1, 0.25, 0.5, 0.75];
const FLUSH = new Uint8Array(2 * HEAP_BYTES);
const SOURCE = new TextDecoder().decode(new Uint8Array(100_000).fill(120));

const random = seededRandom(1);
/** Each doubling of the length is as likely as any other. */
const textOf = (least, most) =>
  SOURCE.slice(0, least * (most / least) ** (random.below(1e6) / 1e6));
const bytesOf = (length) => Math.ceil(length / 60) * 64;

/** `make` returns a value, and `size` says about how much of the heap that takes. */
const MIXES = {
  "texts of 50 B to 100 KB": {
    make: () => textOf(50, 100_000),
    size: (text) => bytesOf(text.length + 4),
  },
  "records of 50 B to 2 KB": {
    make: () => ({ id: 1, text: textOf(10, 2000) }),
    size: ({ text }) => bytesOf(text.length + 36),
  },
};

/** `add` puts in one more value. `turn` reads one, and writes another in its place. */
const STRUCTURES = {
  map: {
    create: () => new lib.AtomicMap(),
    entryBytes: 88,
    add: (map, value, count) => map.set(count, value),
    turn: (map, value, count) => map.update(random.below(count), () => value),
  },
  channel: {
    create: () => new lib.Channel(2 ** 17),
    entryBytes: 0,
    add: (channel, value) => channel.send(value),
    turn: (channel, value) => (channel.send(value), channel.receive()),
  },
};

/** Page faults would make a new heap look slower than it is, and so flatter the old one. */
function touchPages(buffer) {
  const start = buffer.byteLength;
  buffer.grow(HEAP_BYTES);
  new Uint8Array(buffer, start).fill(0);
}

/** Fills a new structure. Returns a function that takes some turns, and gives the nanoseconds for one. */
function filled({ create, entryBytes, add, turn }, { make, size }, fill) {
  const structure = create();
  touchPages(lib.share(structure, { maxHeapBytes: HEAP_BYTES }).entries[0].storage.heap);
  let count = 0;
  for (let bytes = 0; bytes < fill * HEAP_BYTES; count++) {
    const value = make();
    add(structure, value, count);
    bytes += entryBytes + size(value);
  }
  return (turns = Math.min(count, 5000)) => {
    const values = Array.from({ length: Math.min(turns, 100_000) }, make);
    // The heap that has had the last turn must not be the only one in the processor's caches.
    FLUSH.fill(turns);
    const start = performance.now();
    for (let at = 0; at < turns; at++) turn(structure, values[at % values.length], count);
    return ((performance.now() - start) * 1e6) / turns;
  };
}

async function cellOf(...kind) {
  const aged = filled(...kind);
  // These are made first and kept, so that no round has to make or collect a heap.
  const young = Array.from({ length: ROUNDS }, () => filled(...kind));
  aged(AGE);
  let round = 0;
  const result = await inRounds(ROUNDS, aged, () => young[round++]());
  const ratio = formatNumber(result.ratio);
  const judged = isMiss({ ...result, max: TARGETS.aged }) ? `**${ratio} miss**` : ratio;
  return `${judged} (${formatNumber(result.ours / 1000)})`;
}

heatMain(lib);
const table = [["The heap is filled to", ...FILLS.map((fill) => `${fill * 100}%`)]];
for (const [name, structure] of Object.entries(STRUCTURES)) {
  for (const [values, mix] of Object.entries(MIXES)) {
    const row = [`A ${name} with ${values}`];
    for (const fill of FILLS) row.push(await cellOf(structure, mix, fill));
    table.push(row);
  }
}
const machine = `Measured on ${new Date().toISOString().slice(0, 10)}, on Node ${process.versions.node}.`;
const report = `${machine}\n\n${markdownTable(table)}`;
console.log(report);
if (process.argv.includes("--write")) record("aged", report);
