import { setTimeout as sleep } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test, vi } from "vitest";
import { windTo } from "../evidence/channel-scenarios.js";
import { unless } from "../evidence/event-loop.js";
import { Money } from "../sharing/job.js";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { everyBackend } from "../support/targets.js";
import { isExhaustive, unlessQuick } from "../support/depth.js";

const CLOSED = { name: "ChannelClosedError" };

const KINDS = everyBackend.flatMap(([name, lib]) => [
  [`${name}, never shared`, lib, (capacity) => new lib.Channel(capacity)],
  [`${name}, attached`, lib, (capacity) => lib.attach(lib.share(new lib.Channel(capacity)))],
]);

describe.each(KINDS)("%s", (_, lib, create) => {
  test.each([1, 2, 3, 4, 7, 8])(
    "holds exactly %i values, oldest first, lap after lap",
    (capacity) => {
      const channel = create(capacity);
      for (let lap = 0; lap < 10; lap++) {
        const values = Array.from(
          { length: capacity },
          (_, at) => [undefined, lap, `${at}`, { at }][at % 4],
        );
        for (const value of values) channel.send(value);
        expect([channel.trySend(0), channel.size, channel.capacity]).toEqual([
          false,
          capacity,
          capacity,
        ]);
        expect(values.map(() => channel.tryReceive())).toEqual(values.map((value) => ({ value })));
        expect([channel.tryReceive(), channel.size]).toEqual([undefined, 0]);
      }
    },
  );

  test("async callers are served in order, and a failed call sends or takes nothing", async () => {
    const channel = create(1);
    const sends = [1, 2, 3, 4].map((value) =>
      channel.sendAsync(value, { timeout: value === 3 ? 1 : 9000 }),
    );
    await expect(sends[2]).rejects.toMatchObject({ name: "TimeoutError" });
    expect(await Promise.all([1, 2, 3].map(() => channel.receiveAsync()))).toEqual([1, 2, 4]);
    await expect(channel.receiveAsync(AbortSignal.timeout(1))).rejects.toThrow();
    expect(() => channel.receive({ timeout: 0 })).toThrow(/waiting for a value/);
    channel.trySend(5);
    await sleep(5);
    expect(channel.receive()).toBe(5);
  });

  test("close refuses waiting and later sends, and lets receivers drain", async () => {
    const channel = create(2);
    for (const value of [1, 2]) channel.trySend(value);
    const waiting = channel.sendAsync(3);
    channel.close();
    channel.close("too late");
    await expect(waiting).rejects.toMatchObject(CLOSED);
    expect(() => channel.trySend(4)).toThrow(expect.objectContaining(CLOSED));
    expect([channel.isClosed, String(channel), ...channel]).toEqual([true, "2 of 2, closed", 1, 2]);
    expect(() => channel.tryReceive()).toThrow(expect.not.objectContaining({ cause: "too late" }));
    for await (const value of channel) expect.fail(value);
  });

  test("a cause reaches waiting receivers and ends iteration with a throw", async () => {
    const channel = create(2);
    const seen = [];
    const looping = (async () => {
      for await (const value of channel) seen.push(value);
    })();
    channel.trySend("last");
    channel.close(Object.assign(new RangeError("why"), { retry() {} }));
    await expect(looping).rejects.toMatchObject({ ...CLOSED, cause: { message: "why" } });
    expect(() => [...channel]).toThrow(/closed/);
    expect(seen).toEqual(["last"]);
  });

  test("leaving a loop early takes no more, and leaves the channel open", async () => {
    const channel = create(3);
    for (const value of [1, 2, 3]) channel.trySend(value);
    for (const value of channel) if (value) break;
    for await (const value of channel) if (value) break;
    expect([channel.size, channel.isClosed]).toEqual([1, false]);
  });

  test("a consumer that never runs empty lets timers run", async () => {
    const channel = create(2);
    let ticked = false;
    setTimeout(() => (ticked = true), 1);
    channel.trySend(0);
    for await (const turns of channel) {
      if (ticked || turns > 1e6) break;
      channel.trySend(turns + 1);
    }
    expect(ticked).toBe(true);
  });

  test("and does not hang under fake timers", async () => {
    const channel = create(1);
    vi.useFakeTimers();
    try {
      for (let turn = 0; turn < 10; turn++) {
        vi.advanceTimersByTime(1000);
        await channel.sendAsync(turn);
        expect(await channel.receiveAsync()).toBe(turn);
      }
    } finally {
      vi.useRealTimers();
    }
  });

  test("refuses a bad capacity", () => {
    for (const capacity of [0, -1, 1.5, NaN, -Infinity, 2 ** 24 + 1])
      expect(() => new lib.Channel(capacity)).toThrow(/capacity from 1 to 16777216, or Infinity/);
    for (const capacity of [undefined, "1", 1n])
      expect(() => new lib.Channel(capacity)).toThrow(TypeError);
  });
});

test("share takes along what is in it, who waits on it, and that it is closed", async () => {
  const channel = new node.Channel(2);
  for (const value of [0, "a"]) channel.trySend(value);
  channel.tryReceive();
  channel.trySend(new Money(5));
  const waiting = channel.sendAsync({ late: true });
  const twin = node.attach(structuredClone(node.share(channel)));
  expect([twin.receive(), twin.receive().cents, await twin.receiveAsync(), await waiting]).toEqual([
    "a",
    5,
    { late: true },
    undefined,
  ]);

  const closed = new node.Channel(1);
  closed.close("why");
  expect(() => node.attach(node.share(closed)).receive()).toThrow(
    expect.objectContaining({ cause: "why" }),
  );
});

test.each([1000, Infinity])(
  "with capacity %d, a receiver gets nothing from a backlog that is being dropped",
  (capacity) => {
    const channel = new node.Channel(capacity);
    const handle = node.share(channel);
    for (let job = 0; job < 1000; job++) channel.send(job);
    let [steps, outcome] = [0];
    const atomics = Object.create(Atomics);
    atomics.compareExchange = (...args) => {
      if (++steps === 100)
        outcome = unless("ChannelClosedError", () => channel.receive()) ?? "closed";
      return Atomics.compareExchange(...args);
    };
    otherThreadsPackage({ globals: { Atomics: atomics } })
      .attach(handle)
      .cancel();
    expect([outcome, channel.size]).toEqual(["closed", 0]);
  },
);

test("a refused value or a full heap changes nothing", () => {
  const channel = new node.Channel(2);
  channel.trySend({ retry() {} });
  expect(() => node.share({ channel })).toThrow("value.channel (item 0 of the channel).retry");
  channel.tryReceive();
  const handle = node.share(channel, { maxHeapBytes: 1024 });
  channel.send("x".repeat(896));
  expect(() => channel.send(() => {})).toThrow(/cannot hold a function/);
  expect(() => channel.send("y")).toThrow(/maxHeapBytes/);
  channel.send(1);
  expect(channel.trySend("y")).toBe(false);
  channel.close("no room for this");
  expect([channel.receive().length, channel.receive(), auditHeap(handle).leaked]).toEqual([
    896, 1, 0,
  ]);
  expect(() => channel.receive()).toThrow(
    expect.objectContaining({ cause: new Error("The cause did not fit into the shared heap") }),
  );
});

test("a receive that cannot decode its value takes nothing", () => {
  const channel = new node.Channel(1);
  const stranger = otherThreadsPackage().attach(structuredClone(node.share(channel)));
  channel.send(new Money(5));
  expect(() => stranger.receive()).toThrow(/"Money".*import type/);
  expect(channel.receive().cents).toBe(5);
});

test.each([2 ** 31 - 5, 2 ** 32 - 5])("the counters wrap past %i", (position) => {
  const channel = new node.Channel(3);
  windTo(node.share(channel), position);
  for (let turn = 0; turn < 8; turn++) {
    const sent = [turn, -turn - 1, 7, 8].map((value) => channel.trySend(value));
    expect([sent, channel.size]).toEqual([[true, true, true, false], 3]);
    expect([1, 2, 3].map(() => channel.receive())).toEqual([turn, -turn - 1, 7]);
  }
});

unlessQuick(() => {
  test("memory stays flat over a long run of values", () => {
    const channel = new node.Channel(8);
    const handle = node.share(channel, { maxHeapBytes: 2 ** 26 });
    const usedAfter = (count) => {
      for (let turn = 0; turn < count; turn++) {
        channel.send(turn % 8 === 0 ? { turn } : turn);
        channel.receive();
      }
      globalThis.gc();
      return process.memoryUsage().heapUsed;
    };
    const before = usedAfter(1e5);
    expect(usedAfter(isExhaustive ? 1e7 : 1e6) - before).toBeLessThan(2 ** 20);
    expect([heapOf(handle).byteLength, auditHeap(handle).leaked]).toEqual([4096, 0]);
  });
});

test("on single, a call that would block names the async form", () => {
  const channel = new single.Channel(1);
  expect(() => channel.receive()).toThrow(/receiveAsync/);
  channel.send(1);
  expect(() => channel.send(2)).toThrow(/sendAsync/);
});

test("senders that began to wait before share send copies after it, or reject what cannot be shared", async () => {
  const channel = new node.Channel(1);
  const value = { id: 1 };
  channel.trySend("first");
  const sends = [value, () => {}, "last"].map((item) =>
    channel.sendAsync(item).then(
      () => "sent",
      ({ name }) => name,
    ),
  );
  const theirs = otherThreadsPackage().attach(structuredClone(node.share(channel)));
  const received = [];
  while (received.length < 3) received.push(await theirs.receiveAsync());
  expect(received).toEqual(["first", value, "last"]);
  expect(await Promise.all(sends)).toEqual(["sent", "TypeError", "sent"]);
});
