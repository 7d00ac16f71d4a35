// Who may change which object: no thread can see a value that was not written.
import * as java from "multiplatform-atomics/java";
import * as lib from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { requireCommonJs } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThread } from "../support/other-thread.js";

const { AtomicArray, AtomicMap, AtomicReference, Channel, share, shareable } = lib;
const attachElsewhere = otherThread();

const CALLS = [
  "load",
  "store",
  "exchange",
  "compareAndSet",
  "update",
  "fetchAndUpdate",
  "updateAndFetch",
];

/** One place for a value in each container, under the names of a reference's methods. */
const PLACES = {
  reference: [(value) => new AtomicReference(value), (reference) => reference],
  array: [
    (value) => new AtomicArray([null, value]),
    (array) => Object.fromEntries(CALLS.map((name) => [name, array[`${name}At`].bind(array, 1)])),
  ],
  map: [
    (value) => new AtomicMap([["key", value]]),
    (map) =>
      Object.fromEntries(
        CALLS.map((name) => [
          name,
          map[{ load: "get", store: "set" }[name] ?? name].bind(map, "key"),
        ]),
      ),
  ],
};

describe.each(Object.entries(PLACES))("a shared %s", (_, [create, placeIn]) => {
  function inTwoThreads(value) {
    const container = create(value);
    const handle = share(container, { maxHeapBytes: 2 ** 24 });
    const [here, there] = [container, attachElsewhere(handle)].map(placeIn);
    return { here, there, handle, loadBoth: () => [here.load(), there.load()] };
  }

  test("copies in every write, and leaves the caller's object free to be reused", () => {
    const row = { id: 0, tags: [] };
    const { here, loadBoth } = inTwoThreads(row);
    const writes = [
      () => {},
      () => here.store(row),
      () => here.exchange(row),
      () => here.compareAndSet(row, row),
      () => here.update(() => row),
    ];
    for (const write of writes) {
      write();
      const written = structuredClone(row);
      row.tags.push(row.id++);
      expect(loadBoth()).toEqual([written, written]);
    }
  });

  test("returns one deeply frozen copy until the next write", () => {
    const value = {
      list: [[]],
      map: new Map([[{}, []]]),
      set: new Set([{}]),
      bare: Object.create(null),
    };
    value.list[1e9] = value;
    const { here, loadBoth } = inTwoThreads(value);
    expect(here.load()).toBe(here.load());
    for (const copy of [...loadBoth(), here.exchange(value), here.fetchAndUpdate(() => value)]) {
      const { list, map, set, bare } = copy;
      const parts = [copy, list, list[0], map, ...[...map][0], set, ...set, bare];
      expect(parts.map(Object.isFrozen)).not.toContain(false);
      for (const name of ["set", "delete", "clear"])
        expect(() => map[name](1, 1)).toThrow(/frozen.*update/);
      for (const name of ["add", "delete", "clear"])
        expect(() => set[name](1)).toThrow(/frozen.*update/);
      // A frozen copy can be written again.
      here.store(copy);
      expect(here.load().map).toEqual(value.map);
    }
  });

  test("gives an update a copy of its own, and an update that throws has changed nothing", () => {
    const account = { balance: 10, log: new Map(), bytes: Uint8Array.of(1) };
    const { here, there, handle, loadBoth } = inTwoThreads(account);
    const withdraw = (amount) => (own) => {
      own.log.set(amount, own.bytes[0]++);
      if ((own.balance -= amount) < 0) throw new Error("Not enough money");
      return own;
    };
    const before = here.load();
    for (const method of ["update", "fetchAndUpdate", "updateAndFetch"])
      expect(() => here[method](withdraw(50))).toThrow("Not enough money");
    expect([here.load() === before, ...loadBoth()]).toEqual([true, account, account]);

    expect(here.fetchAndUpdate(withdraw(1))).toEqual(account);
    const result = there.updateAndFetch(withdraw(2));
    expect(result.balance).toBe(7);
    result.balance = 1000;
    expect(loadBoth().map(({ balance, log }) => [balance, log.size])).toEqual([
      [7, 2],
      [7, 2],
    ]);
    expect(auditHeap(handle).leaked).toBe(0);
  });

  test.each(["here", "there"])("runs an update again on a new copy after a write %s", (writer) => {
    for (const method of ["update", "fetchAndUpdate"]) {
      const threads = inTwoThreads({ items: [] });
      let runs = 0;
      threads.here[method]((own) => {
        own.items.push("update");
        if (runs++ === 0) threads[writer].store({ items: ["store"] });
        // This moves the thread's cache on to the new write.
        threads.here.load();
        return own;
      });
      expect([threads.there.load().items, auditHeap(threads.handle).leaked]).toEqual([
        ["store", "update"],
        0,
      ]);
    }
  });

  test("does not lose a write that a getter makes during a conditional write", () => {
    const { here, there } = inTwoThreads({ n: 0 });
    const meddling = {
      get n() {
        here.store({ n: 1 });
        return 2;
      },
    };
    expect([here.compareAndSet(here.load(), meddling), there.load()]).toEqual([false, { n: 1 }]);
    here.store(0);
    expect([here.exchange(meddling), there.load()]).toEqual([{ n: 1 }, { n: 2 }]);
  });
});

unlessQuick(() => {
  test("each key of a large map holds what was written to it, as one type", () => {
    const map = new AtomicMap();
    share(map);
    const row = { id: 0, bytes: Buffer.from("hi") };
    for (; row.id < 30_000; row.id++) map.set(row.id, row);
    const isWrong = ([key, { id, bytes }]) => key !== id || bytes.constructor !== Uint8Array;
    expect([map.size, [...map].filter(isWrong).length]).toEqual([30_000, 0]);
  });
});

test("compareAndExchange returns what was expected, and getOrInsert what it inserts", () => {
  const [first, list] = [{ n: 1 }, []];
  const [reference, map] = [new AtomicReference(first), new AtomicMap()];
  share([reference, map]);
  expect(reference.compareAndExchange(first, 0)).toBe(first);
  expect(map.getOrInsert("a", list)).toBe(list);
  list.push("not written");
  expect(map.getOrInsert("a", list)).toEqual([]);
});

unlessQuick(() => {
  test("a stamped reference accepts a constant that other references hold too", () => {
    const IDLE = { state: "idle" };
    const references = [0, 1].map((stamp) => new java.AtomicStampedReference(IDLE, stamp));
    share(references);
    expect(references.map((each, stamp) => each.compareAndSet({ ...IDLE }, 0, stamp, 5))).toEqual([
      false,
      false,
    ]);
    const inCommonJs = requireCommonJs("multiplatform-atomics/java").attach(share(references));
    expect(inCommonJs.map((each) => each.attemptStamp(IDLE, 7))).toEqual([true, true]);
    expect(references.map((each) => each.compareAndSet(IDLE, "busy", 7, 8))).toEqual([true, true]);
  });
});

test("an instance keeps its own state unfrozen, and so do a channel's values and unshared ones", () => {
  class Memo {
    known = new Map();
  }
  shareable(Memo, "ownership.Memo");
  const [reference, channel] = [new AtomicReference([new Memo()]), new Channel(1)];
  const unshared = reference.load();
  share([reference, channel]);
  channel.send({});
  expect(reference.load()[0].known.set(1, 1).size).toBe(1);
  expect([unshared, channel.receive()].map(Object.isFrozen)).toEqual([false, false]);
});

describe("what a getter does during share", () => {
  /** Shares the containers before and after a value whose getter runs `action` on them, once. */
  function shareWhile(action) {
    const create = () => {
      const channel = new Channel(4);
      channel.send("old");
      return {
        reference: new AtomicReference({ n: 0 }),
        map: new AtomicMap([["old", 0]]),
        channel,
      };
    };
    const [before, after] = [create(), create()];
    const pending = [before, after];
    const value = {
      get n() {
        return pending.splice(0).map(action).length;
      },
    };
    const twin = attachElsewhere(share({ before, meddler: new AtomicReference(value), after }));
    return [twin.before, twin.after];
  }

  test.each([
    ["a store", ({ reference }) => reference.store(1), ({ reference }) => reference.load(), 1],
    [
      "a store of the same object",
      ({ reference }) => reference.update((same) => Object.assign(same, { n: 1 })),
      ({ reference }) => reference.load(),
      { n: 1 },
    ],
    ["a set", ({ map }) => map.set("new", 1), ({ map }) => map.get("new"), 1],
    ["a clear", ({ map }) => map.clear(), ({ map }) => map.size, 0],
    ["a send", ({ channel }) => channel.send("new"), ({ channel }) => channel.size, 2],
    ["a receive", ({ channel }) => channel.receive(), ({ channel }) => channel.size, 0],
    ["a close", ({ channel }) => channel.close(), ({ channel }) => channel.isClosed, true],
  ])("is kept: %s", (_, action, read, wanted) => {
    expect(shareWhile(action).map(read)).toEqual([wanted, wanted]);
  });

  test("may be to share the same objects", () => {
    const inner = [];
    const outer = shareWhile((objects) => inner.push(attachElsewhere(share(objects))));
    for (const { map } of inner) map.set("inner", 1);
    expect(outer.map(({ map }) => map.get("inner"))).toEqual([1, 1]);
  });

  test("is kept if it belongs to the cause of a closed channel", () => {
    const [reads, channel] = [new AtomicReference(0), new Channel(1)];
    channel.close({
      get code() {
        return reads.exchange(1);
      },
    });
    expect(attachElsewhere(share([reads, channel]))[0].load()).toBe(1);
  });

  test("is refused if it never stops changing its own container, which then has every write", () => {
    const map = new AtomicMap();
    let reads = 0;
    map.set("value", {
      get n() {
        return (map.addAndFetch("reads", 1), ++reads);
      },
    });
    expect(() => share(map)).toThrow(/keeps writing.*before you fill it/);
    expect(map.get("reads")).toBe(reads);
  });
});
