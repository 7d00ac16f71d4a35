// Replacements for a worker's `Atomics`, which the package then runs on.
import { seededRandom } from "./random.js";

export const realAtomics = Object.fromEntries(
  Object.getOwnPropertyNames(Atomics).map((name) => [name, Atomics[name]]),
);

const idle = new Int32Array(new SharedArrayBuffer(4));
const nap = (duration) => realAtomics.wait(idle, 0, 0, duration);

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
 * another thread has loaded too, so the race happens however busy the machine is. `races` counts the
 * stores that overwrite what another thread wrote in between.
 */
export function makeRacy(meeting, races) {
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
      if (next !== undefined && realAtomics.exchange(words, index, next) !== old)
        realAtomics.add(races, 0, 1);
      return old;
    };
  }
}

/** Keeps every access atomic but naps before some, so that threads overlap even on one core. */
export function addJitter(seed) {
  const random = seededRandom(seed);
  for (const name of ["load", "store", ...Object.keys(RESULTS)]) {
    const access = Atomics[name];
    Atomics[name] = (...args) => {
      if (random.below(24) === 0) nap(0.02);
      return access(...args);
    };
  }
}

function loadThenStore(name) {
  return {
    [name](words, index, operand) {
      const old = Atomics.load(words, index);
      Atomics.store(words, index, RESULTS[name](old, operand));
      return old;
    },
  };
}

let loadCount = 0;

/** Defects to plant under the package, each as the functions of `Atomics` that it replaces. */
export const FAULTY_ATOMICS = {
  "load-then-store for add": loadThenStore("add"),
  "load-then-store for exchange": loadThenStore("exchange"),
  "lost notify": { notify: () => 0 },
  // A reader validates its copy with a compare-and-set that changes nothing. The nap after it has found
  // the value gives a writer the time to reuse that value's memory.
  "dropped validation": {
    load(words, index) {
      const word = realAtomics.load(words, index);
      if (typeof word === "bigint" && ++loadCount % 5 === 0) nap(0.1);
      return word;
    },
    compareExchange: (words, index, expected, value) =>
      expected === value ? expected : realAtomics.compareExchange(words, index, expected, value),
  },
  // A slot is the only 64-bit word outside a heap, and a heap is the only buffer that grows.
  "a write in two steps": {
    compareExchange(words, index, expected, value) {
      const isWrite = typeof value === "bigint" && value !== expected && !words.buffer.growable;
      const old = realAtomics.compareExchange(words, index, expected, isWrite ? 0n : value);
      if (isWrite && old === expected) {
        nap(0.2);
        realAtomics.store(words, index, value);
      }
      return old;
    },
  },
};

/** The globals for a copy of the package that is to run on one of those. */
export function withFaultyAtomics(bug) {
  return { Atomics: { ...realAtomics, ...FAULTY_ATOMICS[bug] } };
}
