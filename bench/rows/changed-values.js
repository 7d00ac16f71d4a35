// Moving a changed value to another thread: a store and the first load there, against postMessage and
// receiving. Each thread times its own half, so neither side counts a wake-up.
import * as lib from "multiplatform-atomics";
import { median } from "../measure.js";

const ROUNDS = 21;
const SLOTS = 2000;

const record = (id) => ({ id, name: `item-${id}`, price: id * 1.25, tags: ["a", "b"], ok: true });
const list = (size, create) => Array.from({ length: size }, (_, index) => create(index));
/** Decoded, so that it is one flat string, as text from a file or a socket is. */
const text = (length, unit = "a") =>
  new TextDecoder().decode(new TextEncoder().encode(unit.repeat(length)));

function timeEach(count, step) {
  const start = performance.now();
  for (let index = 0; index < count; index++) step(index);
  return performance.now() - start;
}

/** Leaves the heap's free chunks as scattered as values of random sizes make them. */
function scatter(slots) {
  let seed = 1;
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
  for (let turn = 0; turn < 200_000; turn++) slots.storeAt(below(SLOTS), "s".repeat(below(2000)));
}

function row(name, max, count, create, prepare) {
  async function run([reader]) {
    const value = create();
    const slots = lib.atomicArrayOfNulls(SLOTS);
    const handle = lib.share(slots);
    prepare?.(slots);
    await reader.ask({ job: "attachSlots", handle });
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      const stored = timeEach(count, (index) => slots.storeAt(index, value));
      const ours = stored + (await reader.ask({ job: "load", count }));
      const { port1, port2 } = new MessageChannel();
      await reader.ask({ job: "takePort", port: port2 }, [port2]);
      const posted = timeEach(count, () => port1.postMessage(value));
      rounds.push([ours, posted + (await reader.ask({ job: "receive", count }))]);
      port1.close();
    }
    const [ours, baseline] = [0, 1].map((side) =>
      median(rounds.map((round) => (round[side] * 1e6) / count)),
    );
    return { ours, baseline, ratio: median(rounds.map(([mine, theirs]) => mine / theirs)) };
  }
  return { name: `move ${name}`, max, against: "postMessage + receive", run };
}

function copyRow(name, create, prepare, work) {
  async function run() {
    const value = create();
    const input = prepare(value);
    const rounds = list(9, () => [
      timeEach(1, () => work(input)),
      timeEach(1, () => structuredClone(value)),
    ]);
    const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side] * 1e6)));
    return { ours, baseline, ratio: ours / baseline };
  }
  return { name, max: 3, against: "structuredClone", run };
}

const PLAIN_DATA = {
  "a million numbers": () => list(1e6, (index) => index * 1.5),
  "20,000 records": () => list(20_000, record),
};

export const changedValueRows = {
  "A changed value to another thread": [
    row("a double", 1, SLOTS, () => 1.5),
    row("three fields", 1.25, SLOTS, () => ({ name: "jobs", n: 1, ok: true })),
    row("three fields with a Date", 1.25, SLOTS, () => ({ name: "jobs", n: 1, at: new Date() })),
    row("1,000 records", 1.25, 8, () => list(1000, record)),
    row("1,000 records with a Date", 1.25, 8, () =>
      list(1000, (id) => ({ ...record(id), at: new Date(id) })),
    ),
    row("a Map of 1,000", 1.5, 20, () => new Map(list(1000, (id) => [`key-${id}`, id]))),
    row("1 KB of text", 1.25, SLOTS, () => text(1000)),
    row("1 MiB of text", 1.25, 8, () => text(2 ** 20)),
    row("1 MiB of bytes", 1.5, 8, () => new Uint8Array(2 ** 20).fill(7)),
    row("a 1 MiB ArrayBuffer", 1.5, 8, () => new Uint8Array(2 ** 20).fill(7).buffer),
    row("1 KB of text, scattered heap", undefined, SLOTS, () => text(1000), scatter),
    row("1 MiB of wide text", undefined, 8, () => text(2 ** 19, "€")),
  ],
  "Plain data in a handle": Object.entries(PLAIN_DATA).flatMap(([name, create]) => [
    copyRow(`share ${name}`, create, (value) => value, lib.share),
    copyRow(`attach ${name}`, create, lib.share, lib.attach),
  ]),
};
