// A call takes the options that its type declares, and refuses all others.
import { EventEmitter } from "node:events";
import { describe, expect, test } from "vitest";
import { builtIn } from "../support/targets.js";

const nothing = () => {};
const { signal } = new AbortController();

describe.each(builtIn)("%s backend", (_, lib) => {
  const filled = (channel = new lib.Channel(2)) => (channel.trySend(1), channel);
  const condition = (mutex = new lib.Mutex()) => (mutex.lock(), new lib.Condition(mutex));

  /** An object, the name of its blocking call, the arguments before the options, and its further options. */
  const WAITS = [
    [() => new lib.Mutex(), "lock", [], { onAbandoned: nothing }],
    [() => new lib.ReadWriteLock().read, "withLock", [nothing], { onAbandoned: nothing }],
    [condition, "wait", [], { onAbandoned: nothing }],
    [() => new lib.Semaphore(2), "acquire", [], { permits: 2 }],
    [() => new lib.Semaphore(2), "withPermit", [nothing], { permits: 2 }],
    [() => new lib.CountDownLatch(0), "wait", [], {}],
    [() => new lib.Barrier(1), "wait", [], {}],
    [() => new lib.AtomicInt(), "wait", [1], {}],
    [() => new lib.AtomicCache({ maxSize: 1 }), "getOrCompute", ["a", String], {}],
    [() => new lib.Channel(Infinity), "send", [1], {}],
    [filled, "send", [1], {}],
    [filled, "receive", [], {}],
  ].map((row) => [`${row[0]()[Symbol.toStringTag]}.${row[1]}`, ...row]);

  test.each(WAITS)("%s takes its own options alone", async (_, create, name, args, own) => {
    const subject = create();
    const before = String(subject);
    const known = Object.keys(own)
      .map((key) => ` or ${key}`)
      .join("");
    expect(() => subject[name](...args, { timeout: 0, wait: 1 })).toThrow(
      new TypeError(`Unknown option "wait": expected timeout${known}`),
    );
    await expect(subject[`${name}Async`](...args, { timeout: 0, wait: 1 })).rejects.toThrow(
      new TypeError(`Unknown option "wait": expected timeout or signal${known}`),
    );
    for (const options of [signal, { signal, timeout: 0 }, new AbortController()])
      expect(() => subject[name](...args, options)).toThrow(/takes no signal.*Async/);
    expect(String(subject)).toBe(before);

    create()[name](...args, { timeout: 0, ...own });
    await create()[`${name}Async`](...args, { timeout: 0, signal, ...own });
  });

  test.each([
    ["tryLock", (options) => new lib.Mutex().tryLock(options), "onAbandoned"],
    ["share", (options) => lib.share(new lib.AtomicInt(), options), "maxHeapBytes"],
    ["watch", (options) => new lib.AtomicInt().watch(options), "signal"],
  ])("%s has no timeout", (_, call, known) => {
    expect(() => call({ timeout: 5 })).toThrow(`Unknown option "timeout": expected ${known}`);
  });

  const same = (value) => value;
  const SCALAR = {
    load: [],
    store: [2],
    exchange: [2],
    compareAndSet: [1, 2],
    compareAndExchange: [1, 2],
  };
  const UPDATES = ["update", "fetchAndUpdate", "updateAndFetch"];
  const updates = (...key) => Object.fromEntries(UPDATES.map((name) => [name, [...key, same]]));

  /** A class, its constructor's arguments, and its calls without options, with their arguments. */
  test.each([
    ...["AtomicInt", "AtomicLong"].map((name) => [name, [1], {}]),
    ...["AtomicIntArray", "AtomicLongArray", "AtomicArray"].map((name) => [name, [1, same], {}]),
    ["AtomicBoolean", [true], {}],
    ["AtomicReference", [1], { ...SCALAR, ...updates() }],
    ["AtomicDouble", [1], { ...SCALAR, ...updates(), addAndFetch: [1], plusAssign: [1] }],
    [
      "AtomicMap",
      [[["a", 1]]],
      {
        get: ["a"],
        set: ["a", 2],
        delete: ["a"],
        clear: [],
        getOrInsert: ["b", 1],
        getOrInsertComputed: ["b", same],
        addAndFetch: ["a", 1],
        ...updates("a"),
      },
    ],
    [
      "AtomicCache",
      [{ maxSize: 1 }],
      { get: ["a"], has: ["a"], set: ["a", 2], delete: ["a"], clear: [] },
    ],
    ["LongAccumulator", ["max", 0], { accumulate: [1], getThenReset: [] }],
    ["Channel", [1], { trySend: [1], tryReceive: [], close: [undefined], cancel: [undefined] }],
    ["Semaphore", [1], { tryAcquire: [1], release: [1] }],
    ["CountDownLatch", [5], { countDown: [] }],
    ["Barrier", [1], {}],
    ["Mutex", [], { unlock: [] }],
    ["ReadWriteLock", [], {}],
  ])("%s refuses options and counts where it has none", (name, given, calls) => {
    const subject = new lib[name](...given);
    const before = String(subject);
    for (const extra of [{ ttl: 1000 }, 3, true, signal]) {
      expect(() => new lib[name](...given, extra)).toThrow(/this call takes no/);
      for (const [method, args] of Object.entries(calls))
        expect(() => subject[method](...args, extra), method).toThrow(/this call takes no/);
    }
    expect(String(subject)).toBe(before);
  });

  test("so do attach and superviseWorkers", () => {
    const handle = lib.share(new lib.AtomicInt(3));
    for (const call of [
      () => lib.attach(handle, { lazy: true }),
      () => lib.superviseWorkers({ interval: 1 }),
    ])
      expect(call).toThrow(/this call takes none/);
    expect(String([handle, handle].map(lib.attach))).toBe("3,3");
  });

  test("a method still works as a callback and as a listener", () => {
    const [latch, channel, total] = [
      new lib.CountDownLatch(9),
      new lib.Channel(9),
      new lib.LongAdder(),
    ];
    [5, 6].forEach(channel.trySend, channel);
    new Set([5, 6]).forEach(total.add, total);
    [{ id: 1 }].forEach(latch.countDown, latch);
    const [target, worker] = [new EventTarget(), new EventEmitter()];
    target.addEventListener("done", latch.countDown.bind(latch));
    target.dispatchEvent(new Event("done"));
    worker.on("exit", latch.countDown.bind(latch));
    for (const code of [0, 1]) worker.emit("exit", code);
    expect([latch.count, channel.size, total.sum()]).toEqual([5, 2, 11n]);
  });

  test.each([same, lib.share])("an update refuses an async function before it runs", (prepare) => {
    const all = [
      new lib.AtomicReference(1),
      new lib.AtomicArray([1]),
      new lib.AtomicMap([["a", 1]]),
    ];
    prepare(all);
    const [reference, array, map] = all;
    let runs = 0;
    const transform = async () => runs++;
    for (const name of UPDATES) {
      for (const call of [
        () => reference[name](transform),
        () => array[`${name}At`](0, transform),
        () => map[name]("a", transform),
      ])
        expect(call).toThrow(/synchronous function/);
    }
    expect([runs, reference.load(), array.loadAt(0), map.get("a")]).toEqual([0, 1, 1, 1]);
  });
});
