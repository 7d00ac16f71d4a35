// Many waiters at once. These count wake-ups and sleeps; bench/crowds.js has the times.
import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as node from "multiplatform-atomics";
import { describe, expect, test } from "vitest";
import { loadCopy } from "../support/copy.js";
import { withFaultyAtomics } from "../support/disturb.js";
import { builtIn } from "../support/targets.js";
import { startWorkers } from "../support/workers.js";
import { unlessQuick } from "../support/depth.js";

describe.each(builtIn)("%s", (_, lib) => {
  const WAITABLES = {
    AtomicInt() {
      const handle = lib.share(new lib.AtomicInt());
      // An attachment for each task, as in a pool.
      return [(signal) => lib.attach(handle).waitAsync(0, signal), lib.attach(handle)];
    },
    Condition() {
      const mutex = new lib.Mutex();
      const changed = new lib.Condition(mutex);
      return [(signal) => mutex.withLockAsync(() => changed.waitAsync(signal)), changed];
    },
  };

  test.each(Object.keys(WAITABLES))("notify(1) wakes one on %s, among aborts", async (name) => {
    const [wait, waitable] = WAITABLES[name]();
    const controllers = Array.from({ length: 300 }, () => new AbortController());
    const woken = [];
    const waits = controllers.map(({ signal }, id) =>
      wait(signal).then(() => woken.push(id), String),
    );
    await Promise.all([wait(AbortSignal.timeout(1)).catch(String), nextTurn()]);
    for (let id = 0; id < 150; id++) {
      waitable.notify(1);
      await waits[id];
      controllers[299 - id].abort();
      await waits[299 - id];
    }
    expect(woken).toEqual(Array.from({ length: 150 }, (_, id) => id));
  });

  test("notify counts each waiter once, also before any has been resumed", async () => {
    const cell = new lib.AtomicLong();
    const waits = Array.from({ length: 6 }, () => cell.waitAsync(0));
    const counts = [cell.notify(1), cell.notify(2)];
    await waits[2];
    counts.push(cell.notify(1), cell.notify(), cell.notify());
    const late = cell.waitAsync(0, { timeout: 5 });
    expect([counts, await Promise.all(waits), await late]).toEqual([
      [1, 2, 1, 2, 0],
      Array(6).fill("ok"),
      "timed-out",
    ]);
  });

  test("a queued waiter that was notified while its thread was busy does not time out", async () => {
    const cell = new lib.AtomicInt();
    await nextTurn();
    const waits = [cell.waitAsync(0), cell.waitAsync(0, { timeout: 1 })];
    cell.notify();
    for (const end = performance.now() + 5; performance.now() < end;);
    expect(await Promise.all(waits)).toEqual(["ok", "ok"]);
  });
});

unlessQuick(() => {
  test("notify counts and wakes another thread's async waiters one by one, and a dead thread's swallow nothing", async () => {
    const state = { cell: new node.AtomicInt(), woken: new node.Channel(8) };
    const start = async () => {
      const [worker] = startWorkers(1, state, ({ cell, woken }) => {
        for (const id of [0, 1, 2, 3]) void cell.waitAsync(0).then(() => woken.trySend(id));
      });
      await once(worker, "message");
      return worker;
    };
    const first = await start();
    expect([state.cell.notify(2), state.woken.receive(), state.woken.receive()]).toEqual([2, 0, 1]);
    await expect(state.woken.receiveAsync({ timeout: 30 })).rejects.toThrow(/waiting for a value/);
    await first.terminate();
    const second = await start();
    expect([state.cell.notify(1), state.woken.receive()]).toEqual([1, 0]);
    state.cell.notify();
    expect([0, 1, 2].map(() => state.woken.receive())).toEqual([1, 2, 3]);
    await second.terminate();
  });
});

describe("the engine's timed sleeps, which Node expires in quadratic time", () => {
  function loadCountingTimedSleeps() {
    const counter = { timed: 0 };
    const value = (...args) => ((counter.timed += args[3] < Infinity), Atomics.waitAsync(...args));
    const globals = { Atomics: Object.create(Atomics, { waitAsync: { value } }) };
    return [loadCopy({ globals }), counter];
  }

  test("are none for a burst of sends, which have all gone when it ends", async () => {
    const [lib, counter] = loadCountingTimedSleeps();
    const channel = new lib.Channel(60_000);
    const sends = Array.from({ length: 60_000 }, (_, job) => channel.sendAsync(job));
    expect(channel.size).toBe(60_000);
    await Promise.all(sends);
    expect(counter.timed).toBeLessThanOrEqual(1);
  });

  test("are a few for thousands of idle receivers", async () => {
    const [lib, counter] = loadCountingTimedSleeps();
    const channels = Array.from({ length: 5000 }, () => new lib.Channel(1));
    lib.share(channels);
    const calls = channels.map((channel) => channel.receiveAsync());
    expect(counter.timed).toBeLessThanOrEqual(2);
    for (const channel of channels) channel.trySend(1);
    await Promise.all(calls);
  });
});

test("a receiver that began to wait before share still finds the value of a sender that died", async () => {
  const channel = new node.Channel(1);
  const waiting = channel.receiveAsync();
  // Its notifications go nowhere, as if it had died just before one.
  loadCopy({ globals: withFaultyAtomics("lost notify") })
    .attach(node.share(channel))
    .trySend("last words");
  expect(await waiting).toBe("last words");
});
