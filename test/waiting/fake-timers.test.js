// A test's fake clock sees only the time-outs that were asked for, whenever it was installed.
import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, describe, expect, test, vi } from "vitest";
import { loadShippedCode } from "../support/shipped-code.js";

afterEach(() => vi.useRealTimers());

describe.each(["node", "browser", "single"])("%s", (build) => {
  describe.each(["before", "after"])("faked %s the import", (order) => {
    function load() {
      if (order === "before") vi.useFakeTimers();
      const lib = loadShippedCode({ build });
      if (order === "after") vi.useFakeTimers();
      return lib;
    }

    test("waits without a time-out set no timer", async () => {
      const lib = load();
      const [channel, mutex] = [lib.attach(lib.share(new lib.Channel(1))), new lib.Mutex()];
      const stop = new AbortController();
      mutex.tryLock();
      const calls = [
        channel.receiveAsync(stop.signal),
        lib.selectAsync({ channel }, stop.signal),
        mutex.lockAsync(stop.signal),
        new lib.AtomicInt().waitAsync(0, stop.signal),
      ];
      await nextTurn();
      expect(vi.getTimerCount()).toBe(0);
      stop.abort();
      await Promise.allSettled(calls);
    });

    test("a long loop ends without the clock, and lets the event loop turn", async () => {
      const channel = new (load().Channel)(4);
      let turned = false;
      void nextTurn().then(() => (turned = true));
      for (let round = 0; round < 20_000; round++) {
        await channel.sendAsync(round);
        await channel.receiveAsync();
      }
      expect([turned, vi.getTimerCount()]).toEqual([true, 0]);
    });
  });
});
