import * as node from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { Money } from "../sharing/job.js";
import { CELLS_PER_SEGMENT, windUnbounded } from "../support/channel-audit.js";
import { isExhaustive, unlessQuick } from "../support/depth.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThread } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { everyBackend } from "../support/targets.js";

const CLOSED = expect.objectContaining({ name: "ChannelClosedError" });
const valueOf = (n) => [undefined, n, `${n}`.repeat(n % 50), { n }, 20, 24, null][n % 7];

function sharedChannel(maxHeapBytes) {
  const channel = new node.Channel(Infinity);
  return { channel, handle: node.share(channel, { maxHeapBytes }) };
}

describe.each(everyBackend)("%s", (_, lib) => {
  test.each([0, 3000, -1])("it answers as a list does, if it is shared at call %i", (shareAt) => {
    const [random, model] = [seededRandom(shareAt), []];
    const ends = [new lib.Channel(Infinity)];
    for (let call = 0; call < (isExhaustive ? 30_000 : 5000); call++) {
      if (call === shareAt) ends.push(lib.attach(lib.share(ends[0])));
      const channel = random.pick(ends);
      // It grows and shrinks in turn.
      if (random.below(10) < (call % 2000 < 1100 ? 7 : 2)) {
        channel[random.pick(["send", "trySend"])](valueOf(call));
        model.push({ value: valueOf(call) });
      } else expect(channel.tryReceive()).toEqual(model.shift());
      expect(channel.size).toBe(model.length);
    }
  });

  test("it closes, cancels and selects like any other, wherever its segment ends", async () => {
    for (let count = 0; count <= 2 * CELLS_PER_SEGMENT + 1; count++) {
      const [jobs, dropped] = lib.attach(lib.share([0, 1].map(() => new lib.Channel(Infinity))));
      const selected = lib.selectAsync({ dropped, jobs });
      await jobs.sendAsync("first");
      expect(await selected).toEqual({ from: "jobs", value: "first" });
      const values = Array.from({ length: count }, (_, n) => valueOf(n));
      for (const value of values) for (const channel of [jobs, dropped]) channel.send(value);
      jobs.close();
      jobs.close("too late");
      dropped.cancel(count);
      expect(() => jobs.send(1)).toThrow(CLOSED);
      expect([String(jobs), jobs.capacity]).toEqual([`${count} of Infinity, closed`, Infinity]);
      expect([...jobs]).toEqual(values);
      expect(() => dropped.tryReceive()).toThrow(expect.objectContaining({ cause: count }));
    }
  });
});

test("share takes along that it is closed, and why", () => {
  const channel = new node.Channel(Infinity);
  channel.send("last");
  channel.close(new Error("why"));
  const theirs = otherThread()(node.share(channel));
  expect(theirs.receive()).toBe("last");
  expect(() => theirs.receive()).toThrow(/closed: why/);
});

test.each([
  ["integers", (n) => n],
  ["objects", (n) => ({ n })],
])(
  "a heap that is full of %s refuses a send, and is all free again once they are out",
  (_, make) => {
    const { channel, handle } = sharedChannel(2 ** 16);
    let count = 0;
    expect(() => {
      for (; ; count++) channel.send(make(count));
    }).toThrow(/shared heap has no room.*maxHeapBytes/);
    expect([count > 900, channel.size, auditHeap(handle).leaked]).toEqual([true, count, 0]);
    for (let n = 0; n < count; n++) expect(channel.receive()).toEqual(make(n));
    expect(channel.tryReceive()).toBe(undefined);
    channel.send("x".repeat(60_000));
    channel.cancel();
    expect(auditHeap(handle)).toMatchObject({ live: 1, leaked: 0 });
  },
);

test("a full heap does not keep it from closing, nor hide that it is closed", () => {
  const { channel } = sharedChannel(1024);
  expect(() => {
    for (;;) channel.send(1);
  }).toThrow(RangeError);
  channel.close("no room for this");
  expect(() => channel.send("nor for this")).toThrow(CLOSED);
});

test("a receive that cannot decode its value takes nothing", () => {
  const { channel, handle } = sharedChannel();
  channel.send(new Money(5));
  expect(() => otherThread()(handle).receive()).toThrow(/"Money".*import type/);
  expect(channel.receive().cents).toBe(5);
});

test.each([2 ** 31 - 5, 2 ** 32 - 5])("positions and pins wrap past %i", (position) => {
  const { channel, handle } = sharedChannel();
  windUnbounded(handle, position);
  for (let n = 0; n < 40; n++) channel.send(n);
  for (let n = 0; n < 40; n++) expect([channel.size, channel.receive()]).toEqual([40 - n, n]);
  expect(auditHeap(handle)).toMatchObject({ live: 1, leaked: 0 });
});

unlessQuick(() => {
  test.each(["local", "shared"])("a %s one that never runs empty keeps its size", (form) => {
    const channel = new node.Channel(Infinity);
    const handle = form === "shared" && node.share(channel);
    const usedAfter = (count) => {
      for (let n = 0; n < count; n++) channel.send(n);
      while (channel.size > 100) channel.receive();
      for (let n = 0; n < count; n++) channel.send(channel.receive());
      globalThis.gc();
      return process.memoryUsage().heapUsed;
    };
    const before = usedAfter(1e4);
    expect(usedAfter(isExhaustive ? 5e6 : 5e5) - before).toBeLessThan(2 ** 20);
    if (handle) expect(auditHeap(handle).live).toBeLessThan(100 / CELLS_PER_SEGMENT + 3);
  });
});
