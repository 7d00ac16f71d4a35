import * as node from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { contended, CORRUPTION } from "../support/contended.js";
import { unlessQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { builtIn } from "../support/targets.js";
import { Job, Money } from "./job.js";

const { AtomicInt, AtomicReference, share, shareable } = node;

class Box {
  #content;
  constructor(content) {
    this.#content = content;
  }
  get content() {
    return this.#content;
  }
  fill(content) {
    this.#content = content;
  }
}
class Link {
  constructor(next) {
    this.next = next;
  }
}
class HttpError extends TypeError {
  status = 503;
}

function registerAll(lib) {
  lib.shareable(Box, "Box", { pack: (box) => box.content, unpack: (content) => new Box(content) });
  lib.shareable(Link, "Link");
  lib.shareable(HttpError, "HttpError");
}
registerAll(node);

function throughReference(value) {
  const other = otherThreadsPackage();
  registerAll(other);
  return other.attach(structuredClone(share(new AtomicReference(value)))).load();
}

const ROUTES = [
  ...builtIn.map(([name, lib]) => [
    `share on ${name}`,
    (value) => lib.attach(structuredClone(lib.share(value))),
  ]),
  ["a shared reference", throughReference],
];

describe.each(ROUTES)("through %s", (_, cross) => {
  test("instances keep their class, fields, repeats and cycles", () => {
    const link = new Link();
    const box = new Box({ link, when: new Date(1) });
    link.next = new Link(link);
    const [first, second, twin] = cross([box, box, link]);
    expect([first instanceof Box, twin instanceof Link, twin.next instanceof Link]).not.toContain(
      false,
    );
    expect([first === second, first.content.link === twin, twin.next.next === twin]).not.toContain(
      false,
    );
    expect(first.content.when).toEqual(new Date(1));
  });

  test("pack may return any data", () => {
    for (const content of [undefined, null, 0, "", false, [], new Box(1n)])
      expect(cross(new Box(content)).content).toEqual(content);
  });

  test("fields are defined, so no setter or constructor runs", () => {
    const link = Object.defineProperty(new Link(1), "guarded", { value: 2, enumerable: true });
    Object.defineProperty(Link.prototype, "guarded", { set: expect.fail, configurable: true });
    expect({ ...cross(link) }).toEqual({ next: 1, guarded: 2 });
  });

  test("an error keeps its class, message, stack and cause", () => {
    const error = new HttpError("down", { cause: new Link(1) });
    const twin = cross(error);
    expect([twin instanceof HttpError, twin.cause instanceof Link]).toEqual([true, true]);
    expect([twin.message, twin.stack, { ...twin }]).toEqual(["down", error.stack, { status: 503 }]);
  });

  test("what cannot travel is refused by its path", () => {
    class Longer extends Link {}
    const looped = new Box();
    looped.fill({ looped });
    for (const [value, message] of [
      [{ a: new Link(() => 1) }, /\.a\.next: .*function/],
      [[new Box({ b: Symbol() })], /\[0\]\.pack\(\)\.b: .*symbol/],
      [new Longer(), /Longer.*shareable\(Longer, "Longer"\)/],
      [looped, /\.pack\(\)\.looped: .*leads back/],
    ])
      expect(() => cross(value)).toThrow(message);
  });
});

test.each(builtIn)("atomics in an instance stay live on %s, packed or not", (_, lib) => {
  const hits = new lib.AtomicInt();
  const [link, box] = lib.attach(lib.share([new Link(hits), new Box(hits)]));
  expect([link.next.incrementAndFetch(), box.content.incrementAndFetch(), +hits]).toEqual([
    1, 2, 2,
  ]);
});

test("an instance in a shared reference may hold no atomic", () => {
  const reference = new AtomicReference(null);
  share(reference);
  expect(() => reference.store(new Job())).toThrow(/value\.done: .*nested AtomicInt/);
});

contended(
  "workers run the methods of a class that they import",
  async (inWorkers) => {
    const job = new Job();
    await inWorkers(3, job, { url: new URL("./job.js", import.meta.url).href, name: "work" });
    expect([job.done.load(), job.cost.load().cents]).toEqual([6000, 12_000]);
  },
  CORRUPTION,
);

test("a name is looked up in the registry alone, and a miss changes nothing", () => {
  const other = otherThreadsPackage();
  class Impostor {}
  for (const name of ["Date", "constructor", "__proto__"]) {
    shareable(Impostor, name);
    expect(() => other.attach(share(new Impostor()))).toThrow(TypeError);
    expect(() => other.attach(share(new Impostor()))).toThrow(new RegExp(`"${name}".*import type`));
  }

  const price = new Money(5);
  const mine = new AtomicReference(price);
  const handle = share(mine, { maxHeapBytes: 4096 });
  const theirs = other.attach(structuredClone(handle));
  for (const call of [
    () => theirs.load(),
    () => JSON.stringify({ theirs }),
    () => theirs.exchange("new"),
    () => theirs.compareAndSet(null, "new"),
  ])
    expect(call).toThrow(/"Money".*import type/);
  expect([mine.compareAndSet(price, price), auditHeap(handle).leaked]).toEqual([true, 0]);
  expect(String(theirs)).toMatch(/unreadable.*"Money"/);

  other.shareable(class {}, "Money");
  expect(() => theirs.load()).toThrow(/pack and unpack in one thread/);
  other.shareable(Money, "Money", { pack: String, unpack: (cents) => new Money(cents) });
  expect(theirs.load().cents).toBe(5);
});

test("the latest registration of a name wins, and older instances still travel", () => {
  const [Old, New] = [class {}, class {}];
  shareable(Old, "Reloaded");
  shareable(New, "Reloaded");
  expect(node.attach(share(new Old()))).toBeInstanceOf(New);
});

// This registers a built-in class, which another file expects to be refused.
unlessQuick(() => {
  test("a built-in can be registered with pack", () => {
    shareable(URLSearchParams, "Query", {
      pack: String,
      unpack: (text) => new URLSearchParams(text),
    });
    expect(node.attach(structuredClone(share(new URLSearchParams("a=1")))).get("a")).toBe("1");
  });
});

test("shareable refuses what could not work, and registers nothing then", () => {
  class Bad {}
  const packing = { pack: String, unpack: String };
  for (const [args, message] of [
    [[new Bad(), "Bad"], /a class/],
    [[() => {}, "Bad"], /a class/],
    [[Bad], /a name/],
    [[Bad, ""], /a name/],
    [[Bad, "Bad", null], /options/],
    [[Bad, "Bad", { pack: String }], /unpack function/],
    [[Object, "Bad"], /Plain objects/],
    [[class extends Map {}, "Bad"], /needs pack and unpack.*Map/],
    [[class extends EventTarget {}, "Bad"], /needs pack and unpack.*EventTarget/],
    [[class extends AtomicInt {}, "Bad", packing], /new memory/],
  ])
    expect(() => shareable(...args)).toThrow(message);
  expect(() => share(new Bad())).toThrow(/shareable\(Bad/);
});

test("an unpack that returns no instance is refused", () => {
  class Forgetful {}
  shareable(Forgetful, "Forgetful", { pack: () => 1, unpack() {} });
  expect(() => node.attach(share(new Forgetful()))).toThrow(/unpack of Forgetful, got undefined/);
});

test("a linked list of 20,000 instances can be posted", () => {
  const head = Array.from({ length: 20_000 }).reduce((next) => new Link(next), null);
  let length = 0;
  for (let link = node.attach(structuredClone(share(head))); link; link = link.next) length++;
  expect(length).toBe(20_000);
});
