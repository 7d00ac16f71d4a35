import { Readable } from "node:stream";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Money } from "../sharing/job.js";
import { contended, waking } from "../support/contended.js";
import { auditHeap } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { loadCopy } from "../support/copy.js";
import { everyBackend } from "../support/targets.js";

const CLOSED = { name: "ChannelClosedError" };
const DONE = { done: true, value: undefined };

const KINDS = everyBackend.flatMap(([name, lib]) => [
  [`${name}, never shared`, lib, (capacity) => new lib.Channel(capacity)],
  [`${name}, attached`, lib, (capacity) => lib.attach(lib.share(new lib.Channel(capacity)))],
]);

describe.each(KINDS)("%s", (_, { selectAsync }, create) => {
  describe("selectAsync", () => {
    test("takes one value, of the first listed, whether or not it had to wait", async () => {
      const [a, b] = [create(4), create(4)];
      const waiting = selectAsync({ a, b });
      for (const value of [1, 2]) [b, a].forEach((channel) => channel.trySend(value));
      expect([await waiting, await selectAsync({ b, a, again: b }), a.size, b.size]).toEqual([
        { from: "a", value: 1 },
        { from: "b", value: 1 },
        1,
        1,
      ]);
    });

    test("keeps its place among the receivers of each channel", async () => {
      const [a, b] = [create(4), create(4)];
      const calls = [b.receiveAsync(), selectAsync({ a, b }), b.receiveAsync(), a.receiveAsync()];
      for (const value of [1, 2, 3]) b.trySend(value);
      await calls[2];
      a.trySend(4);
      expect(await Promise.all(calls)).toEqual([1, { from: "b", value: 2 }, 3, 4]);
    });

    test("passes over no ready channel at which another receiver is ahead of it", async () => {
      const [stop, job] = [create(1), create(4)];
      const ahead = Promise.allSettled([stop.receiveAsync(), job.receiveAsync()]);
      const selecting = selectAsync({ stop, job }).catch((error) => error);
      stop.close();
      [1, 2].forEach((value) => job.trySend(value));
      const late = job.receiveAsync();
      expect([await selecting, await late]).toMatchObject([{ ...CLOSED, from: "stop" }, 2]);
      expect((await ahead)[1].value).toBe(1);
    });

    test("looks at each of its channels a few times, however many it has", async () => {
      const channels = { ...Array.from({ length: 300 }, () => create(1)) };
      const load = vi.spyOn(Atomics, "load");
      onTestFinished(() => load.mockRestore());
      const pair = [selectAsync(channels), selectAsync(channels)];
      await sleep(250);
      [150, 299].forEach((from) => channels[from].trySend(0));
      expect((await Promise.all(pair)).map(({ from }) => from)).toEqual(["150", "299"]);
      // Each channel trying them all would take 180,000 at each step.
      expect(load.mock.calls.length).toBeLessThan(100_000);
    });

    test("names a closed channel once that is drained, so that channels can be merged", async () => {
      const open = { a: create(2), b: create(2) };
      const seen = [];
      open.b.trySend(1);
      open.b.close(new Error("disk full"));
      setTimeout(() => (open.a.trySend(2), open.a.close()), 2);
      while (Object.keys(open).length > 0) {
        const { from, value, message } = await selectAsync(open).catch((error) => error);
        seen.push(`${from}: ${value ?? message}`);
        if (message) delete open[from];
      }
      expect(seen.toSorted()).toEqual([
        "a: 2",
        "a: The channel is closed",
        "b: 1",
        "b: The channel is closed: disk full",
      ]);
    });

    test("takes nothing when it times out, is aborted or is refused", async () => {
      const [a, b] = [create(1), create(1)];
      await expect(selectAsync({ a, b }, { timeout: 1 })).rejects.toThrow(
        /after 1 ms waiting for a value from any/,
      );
      await expect(selectAsync({ a, b }, AbortSignal.timeout(1))).rejects.toThrow(/timeout/);
      a.trySend(1);
      await expect(selectAsync({ a }, AbortSignal.abort("early"))).rejects.toBe("early");
      await expect(selectAsync({ a }, { timeoutMs: 1 })).rejects.toThrow(/"timeoutMs"/);
      await expect(selectAsync({ a, b: null })).rejects.toThrow(/a Channel under the key "b"/);
      for (const bad of [undefined, null, 1, {}, a, [a], new Map([["a", a]]), { a, b: [b] }])
        await expect(selectAsync(bad)).rejects.toThrow(TypeError);
      await sleep(10);
      expect(a.size).toBe(1);
    });
  });

  test("cancel drops the values, and ends senders, loops and selects", async () => {
    const channel = create(2);
    for (const value of ["a", { b: 1 }]) channel.trySend(value);
    const sending = channel.sendAsync(3);
    channel.cancel("enough");
    channel.cancel("too late");
    await expect(sending).rejects.toMatchObject({ ...CLOSED, cause: "enough" });
    await expect(selectAsync({ channel })).rejects.toMatchObject({ ...CLOSED, from: "channel" });
    expect(String(channel)).toBe("0 of 2, closed");
    expect(() => channel.tryReceive()).toThrow("The channel is closed: enough");

    const closed = create(1);
    closed.trySend(1);
    closed.close();
    closed.cancel();
    expect([...closed]).toEqual([]);
  });

  test("an iterator ends at once, with its waiting calls, and leaves the channel open", async () => {
    const channel = create(2);
    const [returned, thrown] = [0, 1].map(() => channel[Symbol.asyncIterator]());
    const waiting = [returned.next(), returned.next(), thrown.next()];
    const endings = [returned.return(7), thrown.throw("why").catch(String)];
    channel.trySend("job");
    expect(await Promise.race([Promise.all(endings), nextTurn("late")])).toEqual([
      { done: true, value: 7 },
      "why",
    ]);
    expect(await Promise.all([...waiting, returned.next()])).toEqual(Array(4).fill(DONE));
    expect(String(channel)).toBe("1 of 2");
  });

  test("an iterator's overlapping calls settle in order", async () => {
    for (const waits of [false, true]) {
      const channel = create(2);
      const end = () => (channel.trySend("last"), channel.close());
      if (!waits) end();
      const [iterator, results] = [channel[Symbol.asyncIterator](), []];
      const calls = [0, 1, 2].map(() => iterator.next().then((result) => results.push(result)));
      if (waits) end();
      await Promise.all(calls);
      expect(results).toEqual([{ done: false, value: "last" }, DONE, DONE]);
    }
  });

  test("an iterator throws a cause once", async () => {
    const channel = create(2);
    const iterator = channel[Symbol.asyncIterator]();
    const calls = [0, 1, 2].map(() => iterator.next().catch((error) => error.cause));
    channel.trySend(1);
    channel.close("why");
    expect(await Promise.all(calls)).toEqual([{ done: false, value: 1 }, "why", DONE]);
  });

  test("a stream that is destroyed while idle takes nothing more", async () => {
    const channel = create(1);
    const stream = Readable.from(channel).resume();
    await nextTurn();
    await new Promise((resolve) => stream.destroy().on("close", resolve));
    channel.trySend("job");
    await sleep(10);
    expect(channel.size).toBe(1);
  });

  test("a send that is yielding to the event loop is overtaken by neither trySend nor close", async () => {
    for (let round = 0, end = performance.now() + 30; performance.now() < end; round++) {
      const channel = create(3);
      const sends = [channel.sendAsync(1)];
      channel.trySend(2);
      sends.push(channel.sendAsync(3));
      channel.close();
      await Promise.all(sends);
      expect([...channel]).toEqual([1, 2, 3]);
    }
  });
});

test("cancel frees the heap, also of values that this thread could not decode", () => {
  const channel = new node.Channel(4);
  const handle = node.share(channel, { maxHeapBytes: 2 ** 16 });
  for (const value of ["x".repeat(9000), new Money(5), 1]) channel.trySend(value);
  otherThreadsPackage().attach(structuredClone(handle)).cancel();
  expect([channel.size, auditHeap(handle).leaked]).toEqual([0, 0]);
});

test("a cause that cannot be printed still makes an error", () => {
  const channel = new node.Channel(1);
  channel.close(Object.defineProperty(new Error(), "message", { get: () => JSON.parse("{") }));
  expect(() => channel.tryReceive()).toThrow(/^The channel is closed: \[unreadable/);
});

test("selectAsync takes channels behind a proxy and from another copy of the package", async () => {
  const [wrapped, foreign] = [new Proxy(new node.Channel(1), {}), new (loadCopy().Channel)(1)];
  const calls = [0, 1].map(() => node.selectAsync({ wrapped, foreign }));
  foreign.trySend(1);
  await calls[0];
  wrapped.trySend(2);
  expect((await Promise.all(calls)).map(({ value }) => value)).toEqual([1, 2]);
});

async function exchangeBySelect(inWorkers) {
  const channels = { even: new node.Channel(2), odd: new node.Channel(2) };
  const results = await inWorkers(4, channels, async (open, { id, lib }) => {
    const received = [];
    if (id < 2) {
      const channel = id ? open.odd : open.even;
      for (let value = id; value < 6000; value += 2) channel.send(value);
      channel.close();
    }
    while (id >= 2 && Object.keys(open).length > 0) {
      await lib.selectAsync(open).then(
        ({ value }) => received.push(value),
        (error) => delete open[error.from],
      );
    }
    return received;
  });
  expect(results.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 6000 }, (_, n) => n));
}

contended("threads that select get each value exactly once", exchangeBySelect);
waking("threads that select are woken by either channel", exchangeBySelect);

test("in a chain of 20,000 selects, each takes from its first channel", async () => {
  const { Channel, selectAsync } = node;
  const channels = Array.from({ length: 20_001 }, () => new Channel(2));
  const selects = channels.slice(1).map((right, at) => selectAsync({ left: channels[at], right }));
  await nextTurn();
  for (const channel of channels) [1, 2].forEach((value) => channel.trySend(value));
  // This one can only go on once all the others have, each of which waits behind its neighbour.
  const last = selectAsync({ last: channels.at(-1) }, { timeout: 0 });
  const results = await Promise.all([last, ...selects]);
  expect(new Set(results.map(({ from, value }) => `${from} ${value}`))).toEqual(
    new Set(["last 1", "left 1"]),
  );
});
