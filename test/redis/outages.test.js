import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { TimeoutError } from "multiplatform-atomics";
import { LeaseLostError, UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { aborted, failureOf, times } from "../distributed/subjects.js";
import { runModule } from "../support/child.js";
import { LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

const IMPATIENT = {
  ioredis: { enableOfflineQueue: false },
  "node-redis": { disableOfflineQueue: true },
};

const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 });
const isReady = (client) => client.isReady ?? client.status === "ready";

withRedis(startServer, (server) => {
  describe.each(LIBRARIES)("%s", (library) => {
    async function openBehindProxy(options) {
      const proxy = await startProxy(server.port);
      const { store, client } = await openStore(library, proxy.port, options);
      async function goDown() {
        proxy.isDown = true;
        proxy.cut();
        await until(() => !isReady(client));
      }
      return { proxy, store, client, goDown };
    }

    test("kill -9 of a server with an append-only file loses no add, lock or waiter", async () => {
      const durable = await startServer({ appendonly: "yes", appendfsync: "always" });
      onTestFinished(() => durable.stop());
      const clientOptions = { commandOptions: { timeout: 50_000 } };
      const open = () => openStore(library, durable.port, { prefix: "", clientOptions });
      const [{ store }, { store: other }] = [await open(), await open()];
      const hold = await store.mutex("lock", { lease: 120_000 }).lockAsync();
      const waits = [
        other.mutex("lock").withLockAsync(({ token }) => token),
        other.countDownLatch("l", 1).waitAsync(),
      ];
      const results = [];
      let isOver = false;
      const adders = times(4, async (turn) => {
        const hits = [store, other][turn % 2].atomicInt("hits");
        while (!isOver) results.push(await hits.incrementAndFetch());
      });
      for (let kills = 0; kills < 3; kills++) {
        const goal = results.length + 50;
        await until(() => results.length > goal);
        await durable.kill();
        await durable.restart();
      }
      isOver = true;
      await adders;
      expect(results.toSorted((a, b) => a - b)).toEqual(results.map((_, at) => at + 1));
      expect(await durable.admin.get("hits")).toBe(String(results.length));
      await store.countDownLatch("l", 1).countDown();
      expect(await hold.unlock()).toBe(true);
      const [token, isOpen] = await Promise.all(waits);
      expect([token > hold.token, isOpen]).toEqual([true, true]);
    });

    test("a write whose reply the crash took gets its answer from the restarted server", async () => {
      const durable = await startServer({ appendonly: "yes", appendfsync: "always" });
      onTestFinished(() => durable.stop());
      const proxy = await startProxy(durable.port);
      const clientOptions = { commandOptions: { timeout: 50_000 } };
      const hits = (await openStore(library, proxy.port, { clientOptions })).store.atomicInt("x");
      await hits.incrementAndFetch();
      proxy.loseNextAndGoDown();
      const adding = hits.incrementAndFetch();
      await until(() => proxy.lost === 1);
      await durable.kill();
      await durable.restart();
      expect(await durable.admin.get(hits.key)).toBe("2");
      proxy.comeUp();
      expect([await adding, await hits.load()]).toEqual([2, 2]);
    });

    test("calls and waiters sit out a server that is loading its data", async () => {
      const slow = await startServer({
        "key-load-delay": 2000,
        "loading-process-events-interval-bytes": 1024,
      });
      onTestFinished(() => slow.stop());
      const clientOptions = { commandOptions: { timeout: 50_000 } };
      const { store } = await openStore(library, slow.port, { clientOptions });
      await times(300, (turn) => slow.admin.set(`filler${turn}`, randomUUID()));
      await slow.admin.save();
      await slow.kill();
      const calls = [
        store.atomicInt("x").incrementAndFetch(),
        store.countDownLatch("l", 0).waitAsync(),
      ];
      await slow.restart();
      expect(await Promise.all(calls)).toEqual([1, true]);
    });

    test("a client that queues makes calls wait, but for their own limits", async () => {
      const { proxy, store, goDown } = await openBehindProxy({
        clientOptions: { commandOptions: { timeout: 50_000 } },
      });
      await goDown();
      const adding = store.atomicInt("x").incrementAndFetch();
      await expect(store.mutex("m").lockAsync({ timeout: 50 })).rejects.toThrow(TimeoutError);
      expect(await store.countDownLatch("l", 1).waitAsync({ timeout: 50 })).toBe(false);
      proxy.comeUp();
      expect(await adding).toBe(1);
      // The request that timed out has now been sent too, and must not keep the lock.
      expect(await store.mutex("m").withLockAsync(() => "free", { timeout: 9000 })).toBe("free");
    });

    test("a client that does not queue makes calls fail at once, with its own error", async () => {
      const { proxy, store, client, goDown } = await openBehindProxy({
        clientOptions: IMPATIENT[library],
      });
      const hits = store.atomicInt("x");
      await goDown();
      const calls = [hits.incrementAndFetch(), hits.update((n) => n), store.mutex("m").lockAsync()];
      for (const error of await Promise.all(calls.map(failureOf))) {
        expect(error).not.toBeInstanceOf(UnknownOutcomeError);
        expect(error.message).toMatch(/offline/i);
      }
      proxy.comeUp();
      await until(() => isReady(client));
      expect(await hits.incrementAndFetch()).toBe(1);
    });

    test("a holder that is cut off is told before another gets the lock", async () => {
      const { store, goDown } = await openBehindProxy({ prefix: `cut-${library}:` });
      const { store: other } = await openStore(library, server.port, { prefix: `cut-${library}:` });
      const hold = await store.mutex("m", { lease: 1000 }).lockAsync();
      const { signal } = hold;
      await goDown();
      expect(await other.mutex("m").withLockAsync(() => signal.reason)).toBeInstanceOf(
        LeaseLostError,
      );
      expect(await hold.unlock()).toBe(false);
    });

    test("a holder whose key was evicted is told, and tokens still grow", async () => {
      const { store } = await openStore(library, server.port);
      const mutex = store.mutex("m", { lease: 1500 });
      const hold = await mutex.lockAsync();
      await server.admin.del(mutex.key);
      expect(await aborted(hold.signal)).toBeInstanceOf(LeaseLostError);
      const second = store.mutex("m").withLockAsync(({ token }) => {
        expect(token).toBeGreaterThan(hold.token);
        return server.admin.del(mutex.key);
      });
      await expect(second).rejects.toThrow(/no longer lists this holder/);
    });

    test("close settles everything while the server does not answer", async () => {
      const { proxy, store } = await openBehindProxy();
      const hold = await store.mutex("held").lockAsync();
      proxy.isMute = true;
      const hits = store.atomicInt("x");
      const write = failureOf(hits.incrementAndFetch());
      await sleep(10);
      const others = [
        hits.store(5),
        store.atomicInt("y").load(),
        store.mutex("m").lockAsync(),
        store.countDownLatch("l", 1).waitAsync(),
      ];
      const errors = [];
      for (const call of others) call.catch(({ message }) => errors.push(message));
      await store.close();
      await sleep(0);
      expect(errors).toEqual(Array(4).fill("The store is closed"));
      expect(await write).toBeInstanceOf(UnknownOutcomeError);
      expect(await hold.unlock()).toBe(false);
    });

    test.each([
      ["after close", "await store.close();"],
      ["without close", ""],
      ["after close in an outage", "await server.kill(); await sleep(100); await store.close();"],
    ])("a process that has waited ends by itself %s", async (_, ending) => {
      const program = `import { setTimeout as sleep } from "node:timers/promises";
        import { redisStore } from "multiplatform-atomics/distributed";
        import { CLIENTS, disconnect } from "./test/redis/support/clients.js";
        import { startServer } from "./test/redis/support/server.js";
        const server = await startServer();
        const client = await CLIENTS["${library}"](server.port);
        const store = redisStore(client);
        await store.mutex("m").lockAsync();
        await store.countDownLatch("l", 1).waitAsync({ timeout: 200 });
        ${ending}
        disconnect(client);
        await server.stop();
        console.log("done");`;
      expect(await runModule(program)).toBe("done");
    });

    test("a full server refuses a write for certain", async () => {
      const full = await startServer({ maxmemory: 1 });
      onTestFinished(() => full.stop());
      const hits = (await openStore(library, full.port)).store.atomicInt("x");
      const error = await failureOf(hits.incrementAndFetch());
      expect([error.message, error.name]).toEqual([
        expect.stringContaining("OOM"),
        expect.not.stringContaining("Unknown"),
      ]);
      expect(await hits.load()).toBe(0);
    });
  });
});
