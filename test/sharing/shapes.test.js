import * as node from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { requireCommonJs } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { builtIn } from "../support/targets.js";

const everyType = (lib) => [
  ...[
    lib.AtomicInt,
    lib.AtomicLong,
    lib.AtomicBoolean,
    lib.AtomicDouble,
    lib.Mutex,
    lib.LongAdder,
    lib.DoubleAdder,
  ].map((Type) => new Type()),
  ...[lib.AtomicIntArray, lib.AtomicLongArray, lib.AtomicArray, lib.AtomicReference].flatMap(
    (Type) => [new Type([1]), new Type([])],
  ),
  ...[lib.LongAccumulator, lib.DoubleAccumulator].map((Type) => new Type("max")),
  new lib.CountDownLatch(1),
];

describe.each(builtIn)("%s backend", (_, lib) => {
  const { AtomicInt, attach, share } = lib;
  const post = (handle) => (lib.backend.shared ? structuredClone(handle) : handle);
  const cross = (value) => attach(post(share(value)));

  test("every type arrives as itself", () => {
    for (const atomic of everyType(lib)) {
      const twin = cross(atomic);
      expect([twin.constructor, String(twin)]).toEqual([atomic.constructor, String(atomic)]);
    }
  });

  test("nesting, repeats, cycles, Maps and Sets keep their shape", () => {
    const hits = new AtomicInt();
    const state = {
      list: [{ hits }],
      hits,
      map: new Map([[hits, { hits }]]),
      set: new Set([hits]),
    };
    state.self = state;
    const twin = cross(state);
    expect(twin.self).toBe(twin);
    for (const found of [twin.list[0].hits, twin.map.get(twin.hits).hits, [...twin.set][0]])
      expect(found).toBe(twin.hits);
    twin.hits.store(3);
    expect([hits.load(), state.hits]).toEqual([3, hits]);
  });

  test("ordinary data arrives beside them, even if it looks like a handle's insides", () => {
    const data = {
      text: "a",
      big: 1n,
      none: undefined,
      date: new Date(5),
      bytes: new Uint8Array([1]),
      sparse: Array(3),
      error: new Error("e"),
    };
    data.lookalike = { kind: "AtomicInt", data: {}, multiplatformAtomics: 1 };
    data.odd = JSON.parse('{"__proto__": 1, "toString": 2}');
    const twin = cross({ data, hits: new AtomicInt() });
    expect(twin.data).toEqual(data);
    expect(Object.keys(twin.data.odd)).toEqual(["__proto__", "toString"]);
  });

  test("a handle attaches many times, and what was attached is shared onward", () => {
    const hits = new AtomicInt();
    const handle = post(share(hits));
    for (const twin of [handle, handle].map(attach)) cross(twin).incrementAndFetch();
    expect(hits.load()).toBe(2);
  });

  test("whatever could hide an atomic is refused by name", () => {
    const hits = new AtomicInt();
    class Stats {
      #hits = hits;
      read = 0;
      total() {
        return this.#hits.load();
      }
    }
    class Registry extends Map {}
    for (const [value, message] of [
      [{ a: [new Stats()] }, /value\.a\[0\].*Stats/],
      [new Registry(), /Registry/],
      [{ "on done": () => hits }, /value\["on done"\].*function/],
      [{ [Symbol("key")]: { hits } }, /Symbol\(key\).*dropped/],
      [Object.defineProperty({}, "hidden", { value: hits }), /value\.hidden.*dropped/],
      [new Error("e", { cause: [hits] }), /value\.cause.*dropped/],
      [Object.assign(new Map(), { hits }), /value\.hits.*dropped/],
    ]) {
      expect(() => share(value)).toThrow(message);
    }
  });

  test("posting an atomic without share fails loudly", () => {
    for (const atomic of everyType(lib))
      expect(() => structuredClone({ atomic })).toThrow(/share\(\)/);
  });

  test("attach says why it refuses", () => {
    const handle = share({ hits: new AtomicInt(), name: new lib.AtomicReference("a") });
    for (const bad of [undefined, null, 42, "x", {}, [], { data: handle }])
      expect(() => attach(bad)).toThrow(/handle made by share/);
    expect(() => attach(new AtomicInt())).toThrow(/already an atomic/);
    expect(() => attach({ ...handle, multiplatformAtomics: 2 })).toThrow(/format 2/);
    expect(() => attach({ multiplatformAtomics: 1 })).toThrow(/damaged/);
    expect(() => attach(JSON.parse(JSON.stringify(handle)))).toThrow(/damaged.*JSON/);
  });
});

test("a handle on memory of one thread cannot be posted", () => {
  const local = [
    ...everyType(single),
    node.AtomicInt.view(new ArrayBuffer(4), 0),
    node.withBackend(single.backend, () => new node.AtomicReference(1)),
  ];
  for (const atomic of local) {
    for (const { share } of [node, single])
      expect(() => structuredClone(share([new node.AtomicInt(), atomic]))).toThrow(
        /cannot leave its thread/,
      );
  }
});

test("a MessagePort travels beside atomics", () => {
  const { port1 } = new MessageChannel();
  const twin = node.attach(
    structuredClone(node.share({ port1, hits: new node.AtomicInt(2) }), { transfer: [port1] }),
  );
  expect([twin.port1.constructor, twin.hits.load()]).toEqual([MessagePort, 2]);
  twin.port1.close();
});

test("a WebAssembly.Memory travels beside a view of it", () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const twin = node.attach(
    structuredClone(node.share({ memory, word: node.AtomicInt.view(memory.buffer, 4) })),
  );
  twin.word.store(6);
  expect([memory, twin.memory].map(({ buffer }) => new Int32Array(buffer)[1])).toEqual([6, 6]);
});

unlessQuick(() => {
  test("the ESM and CJS copies work together", () => {
    const cjs = requireCommonJs("multiplatform-atomics");
    const value = { a: 1 };
    const state = {
      hits: new node.AtomicInt(),
      reference: new node.AtomicReference(value),
      mutex: new node.Mutex(),
    };
    const twin = cjs.attach(structuredClone(cjs.share(state)));
    expect(twin.hits).toBeInstanceOf(cjs.AtomicInt);
    expect(twin.hits).not.toBeInstanceOf(node.AtomicInt);
    twin.hits.store(1);
    expect(twin.reference.compareAndSet(value, "next")).toBe(true);
    state.mutex.lock();
    twin.mutex.unlock();
    expect([state.hits.load(), state.reference.load(), state.mutex.tryLock()]).toEqual([
      1,
      "next",
      true,
    ]);
  });
});
