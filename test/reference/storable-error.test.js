import fc from "fast-check";
import { AtomicReference, share, toStorableError } from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { expect, test } from "vitest";
import { otherThread } from "../support/other-thread.js";

const attachElsewhere = otherThread();

/** What another thread reads once `thrown` has been stored as the first failure. */
function stored(thrown, convert = toStorableError) {
  const failure = new AtomicReference(null);
  const theirs = attachElsewhere(share(failure));
  failure.compareAndSet(null, convert(thrown));
  const error = theirs.load();
  expect(error).toBeInstanceOf(Error);
  return error;
}

test.each([toStorableError, single.toStorableError])("keeps all that can travel", (convert) => {
  const socket = { destroy() {} };
  const inner = Object.assign(new RangeError("inner"), { socket, port: 80 });
  const thrown = Object.assign(new TypeError("fetch failed", { cause: inner }), {
    name: "FetchError",
    url: new URL("http://localhost/"),
    code: "E_DOWN",
    details: { tries: [1, 2] },
    all: new AggregateError([inner, socket, "text"]),
  });
  thrown.self = thrown;
  const error = stored(thrown, convert);
  expect(error).toBeInstanceOf(TypeError);
  expect([error.name, error.message, error.stack]).toEqual([
    "FetchError",
    "fetch failed",
    thrown.stack,
  ]);
  expect(Object.keys(error)).toEqual(["code", "details", "all", "self"]);
  expect([error.details, error.self === error]).toEqual([{ tries: [1, 2] }, true]);
  expect([error.cause instanceof RangeError, { ...error.cause }]).toEqual([true, { port: 80 }]);
  expect(error.all.errors).toEqual([error.cause, "text"]);
  expect(thrown.url).toBeInstanceOf(URL);
});

test("an error that can travel is returned as it is", () => {
  const error = Object.assign(new Error("fine"), { code: 1 });
  expect(toStorableError(error)).toBe(error);
});

test("what is no error becomes one", () => {
  expect([stored("boom").message, stored(undefined).message, stored(404).cause]).toEqual([
    "boom",
    "undefined",
    404,
  ]);
  expect(Object.keys(stored(Buffer.alloc(1000)))).toEqual([]);
  expect(stored(Symbol("s")).message).toBe("Symbol(s)");
  expect(stored({ name: "Rpc", message: "no", code: 7, retry() {} })).toMatchObject({
    name: "Rpc",
    message: "no",
    code: 7,
    stack: "Rpc: no",
  });
});

test("nothing makes it throw", () => {
  const { proxy, revoke } = Proxy.revocable(new Error(), {});
  revoke();
  const throwing = { get: () => expect.fail("getter"), enumerable: true };
  const getters = Object.defineProperties(new Error("kept"), { name: throwing, field: throwing });
  let chain = new Error("root");
  for (let link = 0; link < 2000; link++) chain = new Error(`link ${link}`, { cause: chain });
  const deep = Array.from({ length: 498 }).reduce((inner) => [inner], 0);
  const huge = Object.assign(new Error("€".repeat(2 ** 25)), { body: "x".repeat(2 ** 26), id: 1 });

  for (const thrown of [proxy, Object.create(null), () => {}, new Proxy({}, { get: throwing.get })])
    stored(thrown);
  expect(stored(getters).message).toBe("kept");
  expect(stored(chain).cause.cause.message).toBe("link 1997");
  expect({ ...stored(Object.assign(new Error(), { deep, id: 1 })) }).toEqual({ id: 1 });
  expect({ ...stored(huge) }).toEqual({ id: 1 });
  const anything = fc.anything({ withBoxedValues: true, withMap: true, withNullPrototype: true });
  fc.assert(
    fc.property(anything, (thrown) => void stored(thrown)),
    { seed: 10 },
  );
});
