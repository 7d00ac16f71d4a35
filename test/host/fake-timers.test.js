// A test's fake clock sees only the time-outs that were asked for, whenever it was installed.
import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, describe, expect, test, vi } from "vitest";
import { freshFile } from "../sqlite/files.js";
import { runModule } from "../support/child.js";
import { loadCopy } from "../support/copy.js";
import { unlessQuick } from "../support/depth.js";

afterEach(() => vi.useRealTimers());

describe.each(["node", "browser", "single"])("%s", (build) => {
  describe.each(["before", "after"])("faked %s the import", (order) => {
    function load() {
      if (order === "before") vi.useFakeTimers();
      const lib = loadCopy({ build });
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

unlessQuick(() => {
  // Jest's global fake timers are installed before any import, and a test may or may not restore them.
  describe.each([
    ["node", "mock.timers.reset();"],
    ["node", ""],
    ["react-native", "mock.timers.reset();"],
  ])("faked before the import under the condition %s, and then: %s", (condition, then) => {
    const outputOf = (body) =>
      runModule(
        `import { mock } from "node:test";
        import Database from "libsql";
        const later = setTimeout;
        mock.timers.enable({ apis: ["setTimeout", "setInterval"] });
        const { AtomicInt } = await import("multiplatform-atomics");
        const { memoryStore, sqliteStore } = await import("multiplatform-atomics/distributed");
        ${then}
        later(() => process.exit(1), 60_000).unref();
        ${body}`,
        [`--conditions=${condition}`],
      );

    test("a memory store answers any number of calls, lists, computes at length and closes", async () => {
      const body = `const store = memoryStore();
        for (let id = 0; id < 20_000; id++) await store.atomicInt("n" + id).store(1);
        let count = 0;
        for await (const name of store.names()) count++;
        const slowly = (n) => { for (const end = performance.now() + 20; performance.now() < end;); return n + 1; };
        const sums = await Promise.all([1, 2].map(() => store.atomicInt("n0").updateAndFetch(slowly)));
        const watcher = store.atomicInt("n0").watch();
        await watcher.next();
        watcher.next().catch(() => {});
        await store.close();
        console.log(count, ...sums);`;
      expect(await outputOf(body)).toBe("20000 2 3");
    });

    test("a SQLite store outwaits a locked file, and watchers see the write", async () => {
      const body = `const open = () => new Database(${JSON.stringify(freshFile())});
        const [mine, theirs] = [open(), open()].map((database) => sqliteStore(database).atomicInt("n"));
        await mine.store(1);
        const local = new AtomicInt(1);
        const watchers = [theirs.watch(), local.watch()];
        for (const watcher of watchers) await watcher.next();
        const changes = watchers.map((watcher) => watcher.next());
        const blocker = open();
        blocker.exec("BEGIN IMMEDIATE");
        later(() => blocker.exec("COMMIT"), 50);
        local.store(await mine.incrementAndFetch());
        console.log((await Promise.all(changes)).map(({ value }) => value).join());`;
      expect(await outputOf(body)).toBe("2,2");
    });
  });
});
