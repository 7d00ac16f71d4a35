// Moving a changed value to another thread: a store and the first load there, against postMessage and
// receiving. Each thread times its own half, so neither side counts a wake-up.
import * as lib from "multiplatform-atomics";
import { median } from "../measure.js";
import { TARGETS } from "../targets.js";

const ROUNDS = 21;
const SLOTS = 2000;

const record = (id) => ({ id, name: `item-${id}`, price: id * 1.25, tags: ["a", "b"], ok: true });
const list = (size, create) => Array.from({ length: size }, (_, index) => create(index));
/** Decoded, so that it is one flat string, as text from a file or a socket is. */
const text = (length) => new TextDecoder().decode(new TextEncoder().encode("a".repeat(length)));

function timeEach(count, step) {
  const start = performance.now();
  for (let index = 0; index < count; index++) step(index);
  return performance.now() - start;
}

function row(name, count, create) {
  async function run([reader]) {
    const value = create();
    const slots = lib.atomicArrayOfNulls(SLOTS);
    const handle = lib.share(slots);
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
  return { name: `move ${name}`, max: TARGETS.value, against: "postMessage + receive", run };
}

function shareRow(name, create) {
  async function run() {
    const value = create();
    const rounds = list(9, () => [
      timeEach(1, () => lib.share(value)),
      timeEach(1, () => structuredClone(value)),
    ]);
    const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side] * 1e6)));
    return { ours, baseline, ratio: ours / baseline };
  }
  return { name: `share ${name}`, against: "structuredClone", run };
}

export const changedValueRows = {
  "A value to another thread": [
    row("three fields", SLOTS, () => ({ name: "jobs", n: 1, ok: true })),
    row("1,000 records", 8, () => list(1000, record)),
    row("a Map of 1,000", 20, () => new Map(list(1000, (id) => [`key-${id}`, id]))),
    row("1 KB of text", SLOTS, () => text(1000)),
    row("1 MiB of text", 8, () => text(2 ** 20)),
    row("1 MiB of bytes", 8, () => new Uint8Array(2 ** 20).fill(7)),
    shareRow("20,000 records", () => list(20_000, record)),
  ],
};
