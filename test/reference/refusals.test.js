// Whatever cannot travel is refused by its path, in the words of what it was given to.
import { AtomicInt, AtomicReference, Channel, share, shareable } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";

const shared = (subject) => (share(subject), subject);

const DESTINATIONS = [
  ["a shared reference", "share value", (value) => shared(new AtomicReference(0)).store(value)],
  ["a shared channel", "share value", (value) => shared(new Channel(1)).sendAsync(value)],
  ["a store", 'store "x"', (value) => memoryStore().atomicReference("x").store(value)],
];

const detached = (view) => (structuredClone(view, { transfer: [view.buffer] }), view);

const STRANGERS = {
  "a function": () => {},
  "a symbol": Symbol(),
  "an atomic": new AtomicInt(),
  "a channel": new Channel(1),
  "a promise": Promise.resolve(),
  "a WeakMap": new WeakMap(),
  "a WeakRef": new WeakRef({}),
  "a boxed number": Object(1),
  "a URL": new URL("http://localhost"),
  "a Blob": new Blob([]),
  "an iterator": [].values(),
  "a generator": (function* () {})(),
  "a formatter": new Intl.NumberFormat(),
  "a WebAssembly memory": new WebAssembly.Memory({ initial: 0 }),
  "a SharedArrayBuffer": new SharedArrayBuffer(1),
  "a Buffer on shared memory": Buffer.from(new SharedArrayBuffer(1)),
  "a detached Buffer": detached(Buffer.alloc(9)),
  "a subclass of Map": new (class Cache extends Map {})(),
  "an unnamed class": new (class {})(),
  "an heir of an object": Object.create({ retries: 3 }),
  ...Object.fromEntries(
    [new Map(), new Set(), new Date(), /a/, new ArrayBuffer(1), new Int8Array(1)].flatMap(
      (real) => [
        [`a Proxy of ${real.constructor.name}`, new Proxy(real, {})],
        [`an imitation of ${real.constructor.name}`, Object.create(Object.getPrototypeOf(real))],
      ],
    ),
  ),
  "an imitation of Array": Object.create(Array.prototype),
};

describe.each(DESTINATIONS)("%s", (noun, start, give) => {
  const failureOf = async (value) => expect.fail(await give(value));
  const refusalOf = (value) => failureOf(value).catch((error) => error);

  test.each(Object.entries(STRANGERS))("refuses %s", async (_, stranger) => {
    // After the real ones, whose prototypes are then known.
    await give([new Map(), new Set(), new Date(), /a/, new Int8Array(1), []]);
    const error = await refusalOf({ list: [stranger] });
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toContain(`Cannot ${start}.list[0]: ${noun} cannot hold `);
    // None of these would arrive whole as its fields.
    expect(error.message).not.toContain("shareable(");
  });

  test("advises a call that works", async () => {
    class Order {}
    const [call] = /shareable\(.*?\)/.exec((await refusalOf(new Order())).message);
    new Function("shareable", "Order", call)(shareable, Order);
    await expect(Promise.resolve(give(new Order()))).resolves.toBeUndefined();
  });

  test("takes a Date of a fake clock", async () => {
    vi.stubGlobal("Date", class ClockDate extends Date {});
    onTestFinished(() => vi.unstubAllGlobals());
    await expect(Promise.resolve(give({ at: new Date() }))).resolves.toBeUndefined();
  });
});

test("share gives the same advice", () => {
  for (const stranger of [Object.create({ retries: 3 }), new (class {})()])
    expect(() => share(stranger)).toThrow(/would lose its class; copy what you need/);
});

test("a long typed array's named properties are refused on Node", () => {
  const named = Object.assign(new Uint8Array(100_000), { extra: 1 });
  expect(() => shared(new AtomicReference(0)).store(named)).toThrow(/value\.extra: /);
});
