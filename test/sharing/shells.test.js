// Objects of the runtime's own classes either arrive whole or are refused.
import { createSecretKey } from "node:crypto";
import { transferableAbortSignal } from "node:util";
import { AtomicInt, attach, share } from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { builtIn } from "../support/targets.js";

describe.each(builtIn)("the %s build", (_, lib) => {
  test.each([
    [new AbortController().signal, /AbortSignal would arrive empty; share an AtomicBoolean/],
    [new AbortController(), /AbortController would arrive empty; share an AtomicBoolean/],
    [new URL("http://localhost"), /URL would arrive empty; use its href/],
    [new URLSearchParams("a=1"), /toString\(\)/],
    [new Headers({ a: "1" }), /\[\.\.\.headers\]/],
    [new Response(""), /plain object/],
  ])("refuses shell %#, and says what to use", (shell, advice) => {
    const call = () => lib.share({ options: [shell] });
    for (const wanted of [TypeError, "Cannot share value.options[0]: ", advice])
      expect(call).toThrow(wanted);
  });
});

test("a shell within an error's cause is refused too", () => {
  const error = new Error("down", { cause: { sent: new Headers() } });
  expect(() => share({ error })).toThrow(/value\.error\.cause: an instance of Headers/);
  const twiceWrapped = (cause) => new Error("outer", { cause: new Error("inner", { cause }) });
  expect(() => share(twiceWrapped(new URL("file:///a")))).toThrow(/an instance of URL/);
  expect(() => share(twiceWrapped(new AtomicInt()))).toThrow(/atomic would be dropped/);
});

test("a cause's own fields do not travel, and so may hold a shell", () => {
  const cause = Object.assign(new Error("refused"), { signal: new AbortController().signal });
  const arrived = attach(structuredClone(share(new Error("down", { cause }))));
  expect(arrived.cause.message).toBe("refused");
});

test("on Node, whatever share accepts keeps its class when it is posted", () => {
  const objects = [
    ...[
      new EventTarget(),
      new Event("a"),
      new TextEncoder(),
      new DOMException("a"),
      new FormData(),
    ],
    ...[new Blob(["a"]), new RangeError("a"), /a/, new Date(), createSecretKey(Buffer.from("a"))],
  ];
  const accepted = objects.filter((object) => {
    try {
      return structuredClone(share(object));
    } catch {
      return false;
    }
  });
  expect(accepted.length).toBeGreaterThanOrEqual(5);
  for (const object of accepted)
    expect(attach(structuredClone(share(object)))).toBeInstanceOf(object.constructor);
});

test("what has to be transferred still travels", () => {
  const { port1 } = new MessageChannel();
  const transfer = [port1, transferableAbortSignal(AbortSignal.abort())];
  const [port, signal] = attach(structuredClone(share(transfer), { transfer }));
  expect([port instanceof MessagePort, signal.aborted]).toEqual([true, true]);
  port.close();
});
