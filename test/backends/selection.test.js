import * as node from "multiplatform-atomics";
import * as browser from "multiplatform-atomics/browser";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { recordingBackend } from "../support/recording-backend.js";

test("each build describes itself and has the same exports", () => {
  expect(node.backend).toEqual({ name: "node", shared: true, canBlock: true });
  expect(single.backend).toEqual({ name: "single", shared: false, canBlock: false });
  for (const build of [browser, single]) expect(Object.keys(build)).toEqual(Object.keys(node));
});

test("classes and functions keep their names in the build", () => {
  for (const [name, value] of [node, java].flatMap(Object.entries))
    if (typeof value === "function") expect(value.name).toBe(name);
});

unlessQuick(() => {
  test.each([
    ["workerd", "single"],
    ["edge-light", "single"],
    ["react-native", "single"],
    ["browser", "browser"],
    ["worker", "node"],
  ])("the condition %s picks %s, for /java too", async (condition, name) => {
    const script = `for (const path of ["", "/java"]) console.log((await import("multiplatform-atomics" + path)).backend.name)`;
    expect(await runModule(script, [`--conditions=${condition}`])).toBe(`${name}\n${name}`);
  });

  test.each(["single", "browser"])("%s works with the optional globals deleted", async (build) => {
    const output = await runModule(
      `
    for (const name of ["SharedArrayBuffer", "Atomics", "TextEncoder", "TextDecoder", "WebAssembly", "setTimeout",
      "setInterval", "clearInterval", "FinalizationRegistry", "WeakRef", "structuredClone"]) delete globalThis[name];
    const lib = await import("multiplatform-atomics/${build}");
    const { int, list, mutex } = lib.attach(lib.share({ int: new lib.AtomicInt(1), list: new lib.AtomicArray(["a"]), mutex: new lib.Mutex() }));
    const waiting = int.waitAsync(1);
    int.notify();
    await Promise.all([1, 2].map(() => mutex.withLockAsync(async () => int.incrementAndFetch())));
    console.log(lib.backend.name, await waiting, String(int), String(list));`,
      ["--disallow-code-generation-from-strings"],
    );
    expect(output).toBe("single ok 3 [a]");
  });
});

test("scalars lie on cache lines of their own", () => {
  const { entries } = node.share(
    Array.from({ length: 600 }, (_, index) =>
      index % 2 ? new node.AtomicInt() : new node.AtomicLong(),
    ),
  );
  const buffers = [...new Set(entries.map(({ cells }) => cells.buffer))];
  const byteOf = ({ cells, data }) =>
    cells.byteOffset + data.index * (cells.kind === "int32" ? 4 : 8);
  const lines = entries.map(
    (entry) => `${buffers.indexOf(entry.cells.buffer)}:${Math.floor(byteOf(entry) / 64)}`,
  );
  expect(new Set(lines).size).toBe(600);
  expect(buffers.length).toBeLessThanOrEqual(6);
});

test("withBackend holds for atomics made inside it, nests, and ends on a throw", () => {
  const log = [];
  const custom = recordingBackend(log);
  const atomic = node.withBackend(custom, () => {
    expect(node.withBackend(single.backend, node.currentBackend)).toBe(single.backend);
    return new node.AtomicInt();
  });
  expect(() => node.withBackend(custom, () => new node.AtomicInt(0.5))).toThrow(RangeError);
  new node.AtomicInt().load();
  atomic.incrementAndFetch();
  expect(log).toEqual([["add", 0, 1]]);
});

test("withBackend refuses what is no backend, and async functions", () => {
  expect(() => node.withBackend({}, () => 1)).toThrow(/Backend/);
  expect(() => node.withBackend(single.backend, async () => 1)).toThrow(/synchronous/);
  expect(() => node.withBackend(single.backend, () => Promise.resolve())).toThrow(/synchronous/);
  expect(node.currentBackend()).toBe(node.backend);
});

test("single refuses memory that other threads may use", () => {
  expect(() => single.AtomicInt.view(new SharedArrayBuffer(4), 0)).toThrow(/single backend/);
  for (const atomic of [new node.AtomicInt(), new node.AtomicReference(1)])
    expect(() => single.attach(node.share(atomic))).toThrow(/single backend/);
});

test("a view survives the growth of shared WebAssembly memory, and notices that of unshared", () => {
  const [shared, unshared] = [true, false].map((shared) => {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: 2, shared });
    const view = node.AtomicInt.view(memory.buffer, 8);
    memory.grow(1);
    return { memory, view };
  });
  shared.view.store(3);
  expect(new Int32Array(shared.memory.buffer)[2]).toBe(3);
  expect(() => unshared.view.store(3)).toThrow(/detached/);
});

unlessQuick(() => {
  test("an endless iterable ends in a RangeError", () => {
    const endless = { [Symbol.iterator]: () => ({ next: () => ({ value: 1 }) }) };
    expect(() => new node.AtomicIntArray(endless)).toThrow(RangeError);
  });
});
