// Built-ins are recognised whichever realm or namespace they come from.
import { EventEmitter } from "node:events";
import { runInNewContext } from "node:vm";
import { Channel, share, shareable, toStorableError } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadCopy } from "../support/copy.js";

const channel = new Channel(1);
share(channel);

function roundTrip(value) {
  channel.send(value);
  return channel.receive();
}

test("a DOMException travels when the package runs in another realm", () => {
  const lib = loadCopy({ globals: { Error: runInNewContext("Error") } });
  const theirs = new lib.Channel(1);
  lib.share(theirs);
  const { reason } = AbortSignal.abort();
  theirs.send(reason);
  const copy = theirs.receive();
  expect(copy).toBeInstanceOf(DOMException);
  expect([copy.name, copy.message, copy.code]).toEqual([reason.name, reason.message, reason.code]);
});

test("an error of another realm travels whatever its tag is", async () => {
  const error = runInNewContext(`
    class Tagged extends RangeError { get [Symbol.toStringTag]() { return "Tagged"; } }
    Object.assign(new Tagged("too far"), { status: 416 })`);
  const store = memoryStore();
  await store.atomicReference("error").store(error);
  for (const copy of [roundTrip(error), await store.atomicReference("error").load()])
    expect([copy.name, copy.message, copy.status]).toEqual(["RangeError", "too far", 416]);
  expect(toStorableError(error)).toBe(error);
});

/** Like the classes of a Temporal polyfill, which keep their contents in a WeakMap or a private field. */
class Instant {}
Object.defineProperty(Instant.prototype, Symbol.toStringTag, { value: "Temporal.Instant" });

const BUILT_INS = {
  "Intl.Locale": [Intl.Locale, "de"],
  "Intl.NumberFormat": [Intl.NumberFormat],
  "a subclass of Intl.Collator": [class Sorter extends Intl.Collator {}],
  "WebAssembly.Memory": [WebAssembly.Memory, { initial: 0 }],
  "Temporal.Instant": [globalThis.Temporal?.Instant ?? Instant, 0n],
  "a subclass of another realm's Map": [class Index extends runInNewContext("Map") {}],
};

test.each(Object.entries(BUILT_INS))("%s is never an empty shell", async (name, [Class, input]) => {
  expect(() => shareable(Class, name)).toThrow(/needs pack and unpack/);
  const instance = new Class(input);
  expect(() => channel.send({ instance })).toThrow(/value\.instance: .* a pack and an unpack/);
  await expect(memoryStore().atomicReference("x").store(instance)).rejects.toThrow(TypeError);
});

test("an Intl class travels with pack and unpack", () => {
  shareable(Intl.Locale, "Locale", { pack: String, unpack: (tag) => new Intl.Locale(tag) });
  expect(roundTrip(new Intl.Locale("de-CH")).region).toBe("CH");
});

test("the user's own classes are not taken for built-ins", () => {
  class Decorated {}
  Decorated.prototype.constructor = new Proxy(Decorated, {});
  class Request {}
  Request.prototype[Symbol.toStringTag] = "Request";
  class Job extends EventEmitter {}
  class Price {}
  Price.prototype[Symbol.toStringTag] = "Price";
  vi.stubGlobal("Price", Price);
  onTestFinished(() => vi.unstubAllGlobals());
  for (const Class of [Decorated, Request, Job, Price])
    expect(() => shareable(Class, Class.name)).not.toThrow();
  expect(roundTrip(Object.assign(new Request(), { id: 1 }))).toHaveProperty("id", 1);
});
