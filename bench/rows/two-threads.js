import * as lib from "multiplatform-atomics";
import { compare } from "../measure.js";
import { TARGETS } from "../targets.js";
import { timedTogether } from "../threads.js";

/** Long enough that the threads overlap for nearly all of it. */
const ROUND_MS = 15;

const ints = () => new Int32Array(new SharedArrayBuffer(256));
const both = (subject) => [subject, subject];
const sides = (turn) => [0, 1].map((side) => ({ turn, side }));
let nextId = 0;

/** Times `code` on two threads at once; the result is per operation of one thread. */
function onTwoThreads(workers, subjects, code) {
  const id = nextId++;
  const handles = subjects.map((subject) => lib.share(subject));
  return timedTogether(workers, (side) => ({ job: "loop", id, handle: handles[side], code }));
}

function row(name, max, against, subjects, code, rawSubjects, rawCode) {
  const run = (workers) =>
    compare(
      onTwoThreads(workers, subjects(), code),
      onTwoThreads(workers, rawSubjects(), rawCode),
      ROUND_MS,
    );
  return { name, max, against, run };
}

const CAS_LOOP =
  "do r = Atomics.load(a, 0); while (Atomics.compareExchange(a, 0, r, (r + 1) | 0) !== r)";

const FUTEX_LOCK = `if (Atomics.compareExchange(a, 0, 0, 1)) while (Atomics.exchange(a, 0, 2)) Atomics.wait(a, 0, 2);
  if (Atomics.exchange(a, 0, 0) === 2) Atomics.notify(a, 0, 1)`;

export const twoThreadRows = {
  "Two threads": [
    row(
      "one AtomicInt, fetchAndAdd",
      TARGETS.int,
      "Atomics.add",
      () => both(new lib.AtomicInt()),
      "r = a.fetchAndAdd(1)",
      () => both(ints()),
      "r = Atomics.add(a, 0, 1)",
    ),
    row(
      "LongAdder.increment",
      undefined,
      "one 64-bit word",
      () => both(new lib.LongAdder()),
      "a.increment()",
      () => both(new BigInt64Array(new SharedArrayBuffer(128))),
      "Atomics.add(a, 0, 1n)",
    ),
    row(
      "contended AtomicInt.update",
      undefined,
      "load/CAS loop",
      () => both(new lib.AtomicInt()),
      "a.update((n) => (n + 1) | 0)",
      () => both(ints()),
      CAS_LOOP,
    ),
    row(
      "contended lock + unlock",
      undefined,
      "futex lock on Atomics",
      () => both(new lib.Mutex()),
      "a.lock(); a.unlock()",
      () => both(ints()),
      FUTEX_LOCK,
    ),
    row(
      "hand-off by wait + notify",
      undefined,
      "Atomics.wait + notify",
      () => sides(new lib.AtomicInt()),
      "while (a.turn.load() !== a.side) a.turn.wait(1 - a.side); a.turn.store(1 - a.side); a.turn.notify()",
      () => sides(ints()),
      "while (Atomics.load(a.turn, 0) !== a.side) Atomics.wait(a.turn, 0, 1 - a.side); Atomics.store(a.turn, 0, 1 - a.side); Atomics.notify(a.turn, 0)",
    ),
  ],
};
