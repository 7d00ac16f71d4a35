// Replacements for a worker's `Atomics`, which the package then runs on.
import { seededRandom } from "./random.js";

export const realAtomics = Object.fromEntries(
  Object.getOwnPropertyNames(Atomics).map((name) => [name, Atomics[name]]),
);

const RESULTS = {
  add: (old, delta) => old + delta,
  and: (old, mask) => old & mask,
  or: (old, mask) => old | mask,
  xor: (old, mask) => old ^ mask,
  exchange: (_, value) => value,
  compareExchange: (old, expected, value) => (old === expected ? value : undefined),
};

/**
 * Makes each read-modify-write a load and then a store. The first few pause in between until
 * another thread has loaded too, so the race happens however busy the machine is.
 */
export function makeRacy(meeting) {
  let pauses = 24;
  for (const [name, compute] of Object.entries(RESULTS)) {
    Atomics[name] = (words, index, ...operands) => {
      const old = realAtomics.load(words, index);
      if (pauses-- > 0) {
        const arrived = realAtomics.add(meeting, 0, 1) + 1;
        realAtomics.notify(meeting, 0);
        if (realAtomics.wait(meeting, 0, arrived, 500) === "timed-out") pauses = 0;
      }
      const next = compute(old, ...operands);
      if (next !== undefined) realAtomics.store(words, index, next);
      return old;
    };
  }
}

/** Keeps every access atomic but naps before some, so that threads overlap even on one core. */
export function addJitter(seed) {
  const random = seededRandom(seed);
  const idle = new Int32Array(new SharedArrayBuffer(4));
  for (const name of ["load", "store", ...Object.keys(RESULTS)]) {
    Atomics[name] = (...args) => {
      if (random.below(24) === 0) realAtomics.wait(idle, 0, 0, 0.02);
      return realAtomics[name](...args);
    };
  }
}
