import { getEventListeners } from "node:events";
import * as node from "multiplatform-atomics";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { times } from "../distributed/subjects.js";
import { runModule } from "../support/child.js";
import { unlessQuick, sampleOf } from "../support/depth.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { loadCopy } from "../support/copy.js";
import { everyBackend } from "../support/targets.js";
import { nextValue, staysPending, valuesUntil, watch, watchTests } from "./conformance.js";

const MAKERS = {
  int: (lib, initial) => new lib.AtomicInt(initial),
  long: (lib, initial) => new lib.AtomicLong(initial),
  boolean: (lib, initial) => new lib.AtomicBoolean(initial),
  reference: (lib, initial) => new lib.AtomicReference(initial),
  "int element": (lib, initial) => new lib.AtomicIntArray(3, () => initial),
  "reference element": (lib, initial) => new lib.AtomicArray(3, () => initial),
};

const pairOf = (lib, twinOf) => (kind, initial) => {
  const mine = MAKERS[kind](lib, initial);
  const theirs = twinOf(mine);
  return mine.atomicAt
    ? [mine.atomicAt(1), theirs.atomicAt(1), theirs.atomicAt(2)]
    : [mine, theirs];
};

describe.each(sampleOf(everyBackend, 2))("%s, never shared", (_, lib) => {
  watchTests(pairOf(lib, (atomic) => atomic));

  test("a double is compared as compareAndSet does it", async () => {
    const double = new lib.AtomicDouble(NaN);
    const watcher = watch(double);
    expect(await nextValue(watcher)).toBe(NaN);
    const next = nextValue(watcher);
    expect(await staysPending(next)).toBe(true);
    double.store(0);
    expect(await next).toBe(0);
    double.store(-0);
    expect(await nextValue(watcher)).toBe(-0);
  });
});

describe("attached in the same thread", () => {
  watchTests(pairOf(node, (atomic) => node.attach(node.share(atomic))));
});

describe("attached as in another thread", () => {
  const other = otherThreadsPackage();
  watchTests(pairOf(node, (atomic) => other.attach(structuredClone(node.share(atomic)))));
});

test("sharing a watched reference is no change, and hides none", async () => {
  const object = { n: 0 };
  const [quiet, written] = [new node.AtomicReference(object), new node.AtomicReference(object)];
  const watchers = [watch(quiet), watch(written)];
  await times(2, (at) => watchers[at].next());
  written.store(object);
  node.share([quiet, written]);
  expect(await times(2, (at) => staysPending(watchers[at].next()))).toEqual([true, false]);
});

test("a promise or a function in a reference is yielded as it is, also through a proxy", async () => {
  for (const value of [new Promise(() => {}), () => {}]) {
    const proxy = new Proxy(new node.AtomicReference(value), {});
    expect((await watch(proxy).next()).value).toBe(value);
  }
});

test("a write by raw Atomics is seen", async () => {
  const words = new Int32Array(new SharedArrayBuffer(4));
  const seen = valuesUntil(watch(node.AtomicInt.view(words.buffer)), 5);
  Atomics.store(words, 0, 5);
  expect(await seen).toEqual([0, 5]);
});

test("a value that cannot be read ends its watcher, and no other", async () => {
  const other = otherThreadsPackage();
  class Fragile {}
  const fail = () => {
    throw new Error("cannot unpack");
  };
  for (const lib of [node, other])
    lib.shareable(Fragile, "Fragile", { pack: () => 0, unpack: fail });
  const [reference, int] = [new node.AtomicReference(null), new node.AtomicInt()];
  const [failing, working] = [valuesUntil(watch(reference), 1), valuesUntil(watch(int), 1)];
  other.attach(structuredClone(node.share(reference))).store(new Fragile());
  int.store(1);
  await expect(failing).rejects.toThrow("cannot unpack");
  expect(await working).toEqual([0, 1]);
});

unlessQuick(() => {
  test("a watcher in a real thread gets the last value of a writer that never pauses", async () => {
    const program = `import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    import { AtomicReference, share } from "multiplatform-atomics";
    const state = new AtomicReference({ n: 0, twice: 0 });
    const code = \`import("multiplatform-atomics").then(async ({ attach }) => {
      const { parentPort, workerData } = await import("node:worker_threads");
      for await (const { n, twice, isLast } of attach(workerData).watch()) {
        if (twice !== 2 * n) throw new Error("torn");
        if (n === 0 || isLast) parentPort.postMessage(n);
        if (isLast) break;
      }
    })\`;
    const worker = new Worker(code, { eval: true, workerData: share(state) });
    await once(worker, "message");
    for (let n = 1; n <= 200_000; n++) state.store({ n, twice: 2 * n, isLast: n === 200_000 });
    console.log(String(await once(worker, "message")));`;
    expect(await runModule(program)).toBe("200000");
  });

  test.each([[[]], [["--conditions=workerd"]]])(
    "only a pending next keeps the process alive, with the flags %j",
    async (flags) => {
      const program = `import { AtomicInt } from "multiplatform-atomics";
    const int = new AtomicInt();
    const watcher = int.watch();
    await watcher.next();
    setTimeout(() => int.store(1), 100).unref();
    console.log(String((await watcher.next()).value));`;
      expect(await runModule(program, flags)).toBe("1");
    },
  );
});

test("a thousand watchers use one timer and one listener, and leave neither behind", async () => {
  const timers = new Set();
  const globals = {
    Atomics: undefined,
    globalThis: Object.create(globalThis, {
      MessagePort: { value: MessagePort },
      MessageChannel: { value: MessageChannel },
      setTimeout: { value: (callback) => (timers.add(callback), callback) },
      clearTimeout: { value: (callback) => timers.delete(callback) },
    }),
  };
  const { AtomicInt } = loadCopy({ build: "single", globals });
  const controller = new AbortController();
  const failures = times(1000, () =>
    valuesUntil(new AtomicInt().watch(controller.signal), 1).catch(String),
  );
  await vi.waitUntil(() => timers.size > 0);
  expect([timers.size, getEventListeners(controller.signal, "abort").length]).toEqual([1, 1]);
  controller.abort("enough");
  expect(new Set(await failures)).toEqual(new Set(["enough"]));
  expect([timers.size, getEventListeners(controller.signal, "abort").length]).toEqual([0, 0]);
});

test("fake timers do not stall a watcher", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  for (const [, lib] of everyBackend) {
    const int = new lib.AtomicInt();
    const seen = valuesUntil(watch(int), 1);
    int.store(1);
    expect(await seen).toEqual([0, 1]);
  }
});

test.each([undefined, "a watcher that reads its baseline late"])(
  "a write between a value and the next call is seen; bug: %s",
  async (bug) => {
    const int = new node.AtomicInt();
    let watcher = watch(int);
    await watcher.next();
    int.store(1);
    if (bug) await (watcher = watch(int)).next();
    const next = watcher.next();
    if (bug) expect(await staysPending(next)).toBe(true);
    else expect((await next).value).toBe(1);
  },
);
