import * as lib from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { compare, timed } from "../measure.js";
import { TARGETS } from "../targets.js";

const ints = () => new Int32Array(new SharedArrayBuffer(64));
const longs = () => new BigInt64Array(new SharedArrayBuffer(128));

function shared(value) {
  const reference = new lib.AtomicReference(value);
  lib.share(reference);
  return reference;
}

/** Each side is a function that makes the subject `a`, the code to time, and perhaps a second subject `b`. */
function row(name, max, ours, baseline, against = baseline[1].match(/Atomics\.\w+/)[0]) {
  const timerOf = ([create, code, second]) => timed(create(), code, second);
  return { name, max, against, run: () => compare(timerOf(ours), timerOf(baseline)) };
}

function scalarRows(type, max, words, [zero, one]) {
  const calls = {
    load: ["r = a.load()", "r = Atomics.load(a, 0)"],
    store: [`a.store(${one})`, `Atomics.store(a, 0, ${one})`],
    compareAndSet: [
      `r = a.compareAndSet(${zero}, ${zero})`,
      `r = Atomics.compareExchange(a, 0, ${zero}, ${zero}) === ${zero}`,
    ],
    fetchAndAdd: [`r = a.fetchAndAdd(${one})`, `r = Atomics.add(a, 0, ${one})`],
  };
  return Object.entries(calls).map(([method, [code, rawCode]]) =>
    row(`${type}.${method}`, max, [() => new lib[type](), code], [words, rawCode]),
  );
}

/** What a user would write in place of `update`. */
function updateByHand(words, index, transform) {
  for (;;) {
    const current = Atomics.load(words, index);
    if (Atomics.compareExchange(words, index, current, transform(current)) === current) return;
  }
}

/** A program calls its helper with several functions, as `heat.js` calls `update`. */
function heatedUpdateByHand() {
  const words = ints();
  for (const transform of [(n) => n ^ 1, () => 0])
    for (let call = 0; call < 3000; call++) updateByHand(words, 0, transform);
  return updateByHand;
}

const RAW_ADD = [ints, "r = Atomics.add(a, 0, 1)"];

function lockRow(name, max, create, code) {
  const rawCode = "Atomics.compareExchange(a, 0, 0, 1); Atomics.exchange(a, 0, 0)";
  return row(name, max, [create, code], [ints, rawCode], "two Atomics calls");
}

function objectRow(name, code) {
  const job = { id: 7, state: "running", tries: 0, tags: ["mail", "urgent"] };
  return row(
    name,
    undefined,
    [() => shared(job), code, job],
    [() => job, "r = structuredClone(a)"],
    "structuredClone",
  );
}

const Page = java.defineRecord({ hits: java.intField() });

export const oneThreadRows = {
  Integers: [
    ...scalarRows("AtomicInt", TARGETS.int, ints, ["0", "1"]),
    row(
      "AtomicInt.update",
      TARGETS.int,
      [() => new lib.AtomicInt(), "a.update((n) => (n + 1) | 0)"],
      [ints, "b(a, 0, (n) => (n + 1) | 0)", heatedUpdateByHand()],
      "a helper on Atomics",
    ),
    row(
      "AtomicIntArray.fetchAndAddAt",
      TARGETS.int,
      [() => new lib.AtomicIntArray(8), "r = a.fetchAndAddAt(i & 7, 1)"],
      [ints, "r = Atomics.add(a, i & 7, 1)"],
    ),
    ...scalarRows("AtomicLong", TARGETS.long, longs, ["0n", "1n"]),
    row(
      "single AtomicInt.fetchAndAdd",
      undefined,
      [() => new single.AtomicInt(), "r = a.fetchAndAdd(1)"],
      RAW_ADD,
    ),
    row(
      "java AtomicInteger.getAndAdd",
      TARGETS.wrappedInt,
      [() => new java.AtomicInteger(), "r = a.getAndAdd(1)"],
      RAW_ADD,
    ),
    row(
      "java field updater's getAndAdd",
      undefined,
      [
        () => java.AtomicIntegerFieldUpdater.newUpdater(Page, "hits"),
        "r = a.getAndAdd(b, 1)",
        Page.create(),
      ],
      RAW_ADD,
    ),
  ],
  References: [
    row(
      "shared load, unchanged value",
      undefined,
      [() => shared({ n: 1 }), "r = a.load()"],
      [ints, "r = Atomics.load(a, 0)"],
    ),
    row(
      "shared store, integer",
      undefined,
      [() => shared(0), "a.store(i)"],
      [ints, "Atomics.store(a, 0, i)"],
    ),
    objectRow("shared store and load, small object", "a.store(b); r = a.load()"),
    objectRow("shared update, small object", "a.update((job) => (job.tries++, job))"),
  ],
  Locks: [
    lockRow("lock + unlock", TARGETS.lock, () => new lib.Mutex(), "a.lock(); a.unlock()"),
    lockRow("withLock", undefined, () => new lib.Mutex(), "r = a.withLock(() => i)"),
    lockRow("acquire + release", undefined, () => new lib.Semaphore(4), "a.acquire(); a.release()"),
    lockRow(
      "read lock + unlock",
      undefined,
      () => new lib.ReadWriteLock().read,
      "a.lock(); a.unlock()",
    ),
  ],
};
