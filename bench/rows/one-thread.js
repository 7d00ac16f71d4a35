import * as lib from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { compare, timed } from "../measure.js";

const ints = () => new Int32Array(new SharedArrayBuffer(64));
const longs = () => new BigInt64Array(new SharedArrayBuffer(128));

function shared(value) {
  const reference = new lib.AtomicReference(value);
  lib.share(reference);
  return reference;
}

function row(
  name,
  max,
  subject,
  code,
  rawSubject,
  rawCode,
  against = rawCode.match(/Atomics\.\w+/)[0],
) {
  return {
    name,
    max,
    against,
    run: () => compare(timed(subject(), code), timed(rawSubject(), rawCode)),
  };
}

export const CAS_LOOP =
  "do r = Atomics.load(a, 0); while (Atomics.compareExchange(a, 0, r, (r + 1) | 0) !== r)";

const KOTLIN = ["load", "store", "compareAndExchange", "fetchAndAdd"];
const KOTLIN_AT = KOTLIN.map((name) => `${name}At`);
const JAVA = ["get", "set", "compareAndExchange", "getAndAdd"];
const RAW = ["load", "store", "compareExchange", "add"];

/** The four primitives of one type. `first` is the argument that picks the element or record. */
function primitives(label, max, subject, methods, { long = false, first } = {}) {
  const operands = long ? [[], ["5n"], ["0n", "0n"], ["1n"]] : [[], ["i"], ["0", "0"], ["1"]];
  const rawIndex = first === "i & 7" ? first : "0";
  return methods.map((method, position) => {
    const args = operands[position];
    const code = `r = a.${method}(${[first ?? [], args].flat().join(", ")})`;
    const rawCode = `r = Atomics.${RAW[position]}(${["a", rawIndex, ...args].join(", ")})`;
    return row(`${label}.${method}`, max, subject, code, long ? longs : ints, rawCode);
  });
}

const at = { first: "i & 7" };
const longAt = { ...at, long: true };

function updaterRow(method, code, rawCode) {
  const shape = java.defineRecord({ hits: java.intField() });
  const updater = java.AtomicIntegerFieldUpdater.newUpdater(shape, "hits");
  const run = () => compare(timed(updater, code, shape.create()), timed(ints(), rawCode));
  return { ...row(`java int updater.${method}`, 1.15, undefined, code, ints, rawCode), run };
}

const DISPOSE = Symbol.dispose ? "Symbol.dispose" : 'Symbol.for("Symbol.dispose")';

function lockRow(name, max, subject, code) {
  const rawCode = "Atomics.compareExchange(a, 0, 0, 1); Atomics.exchange(a, 0, 0)";
  return row(name, max, subject, code, ints, rawCode, "two Atomics calls");
}

const tallies = () => new Map(Array.from({ length: 1000 }, (_, key) => [key, 0]));

// Kept, so that the engine cannot optimise the object away.
const keeper = () => ({ AtomicInt: lib.AtomicInt, kept: new Array(64).fill(null) });

export const oneThreadRows = {
  Integers: [
    ...primitives("AtomicInt", 1.1, () => new lib.AtomicInt(), KOTLIN),
    row(
      "AtomicInt.incrementAndFetch",
      1.1,
      () => new lib.AtomicInt(),
      "r = a.incrementAndFetch()",
      ints,
      "r = Atomics.add(a, 0, 1) + 1",
    ),
    row(
      "uncontended AtomicInt.update",
      1.1,
      () => new lib.AtomicInt(),
      "a.update((n) => (n + 1) | 0)",
      ints,
      CAS_LOOP,
      "load/CAS loop",
    ),
    row(
      "AtomicBoolean.load",
      1.1,
      () => new lib.AtomicBoolean(),
      "r = a.load()",
      ints,
      "r = Atomics.load(a, 0) !== 0",
    ),
    ...primitives("AtomicIntArray", 1.1, () => new lib.AtomicIntArray(8), KOTLIN_AT, at),
    ...primitives("AtomicLong", 1.2, () => new lib.AtomicLong(), KOTLIN, { long: true }),
    ...primitives("AtomicLongArray", 1.2, () => new lib.AtomicLongArray(8), KOTLIN_AT, longAt),
    row(
      "new AtomicInt",
      0.25,
      keeper,
      "a.kept[i & 63] = new a.AtomicInt()",
      keeper,
      "a.kept[i & 63] = new Int32Array(new SharedArrayBuffer(4))",
      "a SharedArrayBuffer each",
    ),
  ],
  "Single backend": [
    ...primitives("single AtomicInt", 0.25, () => new single.AtomicInt(), KOTLIN),
    ...primitives("single AtomicIntArray", 0.25, () => new single.AtomicIntArray(8), KOTLIN_AT, at),
    ...primitives("single AtomicLong", 0.25, () => new single.AtomicLong(), KOTLIN, { long: true }),
  ],
  References: [
    row(
      "shared load, small value",
      1.5,
      () => shared({ n: 1 }),
      "r = a.load()",
      ints,
      "r = Atomics.load(a, 0)",
    ),
    row(
      "shared load, 1 MiB value",
      1.5,
      () => shared(["x".repeat(2 ** 20)]),
      "r = a.load()",
      ints,
      "r = Atomics.load(a, 0)",
    ),
    row("shared store, integer", 10, () => shared(0), "a.store(i)", ints, "Atomics.store(a, 0, i)"),
    row(
      "shared store, boolean or null",
      10,
      () => shared(0),
      "a.store(i & 1 ? true : null)",
      ints,
      "Atomics.store(a, 0, i)",
    ),
    row(
      "count in a shared Map of 1,000",
      undefined,
      () => shared(tallies()),
      "a.update((map) => new Map(map).set(i % 1000, map.get(i % 1000) + 1))",
      tallies,
      "a.set(i % 1000, a.get(i % 1000) + 1)",
      "a plain Map",
    ),
    row(
      "unshared load",
      0.25,
      () => new lib.AtomicReference({}),
      "r = a.load()",
      ints,
      "r = Atomics.add(a, 0, 1)",
    ),
    row(
      "unshared store",
      0.25,
      () => new lib.AtomicReference({}),
      "a.store(a)",
      ints,
      "r = Atomics.add(a, 0, 1)",
    ),
    row(
      "unshared compareAndSet",
      0.25,
      () => new lib.AtomicReference(0),
      "r = a.compareAndSet(i & 1, ~i & 1)",
      ints,
      "r = Atomics.add(a, 0, 1)",
    ),
  ],
  Locks: [
    lockRow("lock + unlock", 1.5, () => new lib.Mutex(), "a.lock(); a.unlock()"),
    // What `using` does where an engine has it; a compiler's helper for it adds its own cost.
    lockRow(
      "lock + dispose of its guard",
      1.5,
      () => new lib.Mutex(),
      `const guard = a.lock(); try { r = i; } finally { guard[${DISPOSE}](); }`,
    ),
    lockRow("acquire + release", 2, () => new lib.Semaphore(4), "a.acquire(); a.release()"),
    lockRow("read lock + unlock", 2, () => new lib.ReadWriteLock().read, "a.lock(); a.unlock()"),
  ],
  "Java names": [
    ...primitives("java AtomicInteger", 1.15, () => new java.AtomicInteger(), JAVA),
    ...primitives("java AtomicLong", 1.15, () => new java.AtomicLong(), JAVA, { long: true }),
    ...primitives("java AtomicIntegerArray", 1.15, () => new java.AtomicIntegerArray(8), JAVA, at),
    updaterRow("get", "r = a.get(b)", "r = Atomics.load(a, 0)"),
    updaterRow("getAndAdd", "r = a.getAndAdd(b, 1)", "r = Atomics.add(a, 0, 1)"),
  ],
};
