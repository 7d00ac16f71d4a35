import * as lib from "multiplatform-atomics";
import { median } from "../measure.js";

/** The cost of an element at ten times the size: 1 is linear and 10 quadratic. Up to 2 is left for the collector. */
const MAX_GROWTH = 2;
const ROUNDS = 9;

const list = (size, create) => Array.from({ length: size }, (_, index) => create(index));
const ints = (size) => list(size, (index) => new lib.AtomicInt(index));
const references = (size) => list(size, (index) => new lib.AtomicReference({ index }));
const texts = (size) => new lib.AtomicArray(size, (index) => `item ${index}`);

async function nsPerElement(size, copies, prepare, work) {
  // A turn of the event loop lets the last round's memory go.
  await new Promise((resolve) => setTimeout(resolve));
  const inputs = list(copies, () => prepare(size));
  const start = performance.now();
  const kept = inputs.map((input) => work(input));
  return ((performance.now() - start) * 1e6) / (size * kept.length);
}

function row(name, size, prepare, work) {
  async function run() {
    const rounds = [];
    // Ten small ones against one large, so that both sides leave the collector the same work.
    for (let round = 0; round < ROUNDS; round++) {
      rounds.push([
        await nsPerElement(size, 1, prepare, work),
        await nsPerElement(size / 10, 10, prepare, work),
      ]);
    }
    const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
    return { ours, baseline, ratio: ours / baseline };
  }
  return {
    name: name.replace("#", size.toLocaleString("en")),
    max: MAX_GROWTH,
    against: "a tenth of the size",
    run,
  };
}

export const growthRows = {
  "Growth, by element": [
    row("share # AtomicInts", 10_000, ints, lib.share),
    row("attach # AtomicInts", 10_000, (size) => lib.share(ints(size)), lib.attach),
    row("share # references", 10_000, references, lib.share),
    row("share # references one by one", 10_000, references, (all) =>
      all.map((one) => lib.share(one)),
    ),
    row("share an AtomicArray of #", 100_000, texts, lib.share),
    row(
      "fill and read an AtomicIntArray of #",
      1_000_000,
      (size) => size,
      (size) => new lib.AtomicIntArray(size, (index) => index).toArray(),
    ),
  ],
};
