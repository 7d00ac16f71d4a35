import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { times } from "../distributed/subjects.js";
import { stopPolling } from "../support/stop-polling.js";
import { versionsWith } from "./support/all-clients.js";
import { freshPrefix, LIBRARIES, openOnVersion, openStore, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 });

withRedis(startServer, (server) => {
  const subscribers = async ({ key }) =>
    (await server.admin.pubsub("NUMSUB", `${key}:mpa1:wake`))[1];

  test("a connection that has died in silence is replaced, and a quiet one is kept", async () => {
    const [proxy, prefix] = [await startProxy(server.port), freshPrefix()];
    const latch = (await openStore("ioredis", server.port, { prefix })).store.countDownLatch(
      "l",
      1,
    );
    const names = versionsWith("single");
    const waitOn = async (name, port, latchName) => {
      const { store } = await openOnVersion(name, "single", port, { prefix });
      return store.countDownLatch(latchName, 1).waitAsync();
    };
    for (const name of names) waitOn(name, server.port, "quiet").catch(() => {});
    await until(async () => (await subscribers({ key: `${prefix}quiet` })) === names.length);
    const ids = async () =>
      (await server.admin.client("LIST", "TYPE", "pubsub")).match(/^id=\d+/gm);
    const quiet = await ids();
    const waits = Promise.all(names.map((name) => waitOn(name, proxy.port, "l")));
    await until(async () => (await subscribers(latch)) === names.length);
    const before = await ids();
    proxy.forgetSubscribers();
    await until(
      async () => (await ids()).filter((id) => !before.includes(id)).length === names.length,
    );
    await latch.countDown();
    expect(await waits).toEqual(names.map(() => true));
    expect(await ids()).toEqual(expect.arrayContaining(quiet));
  });

  describe.each(LIBRARIES)("%s", (library) => {
    async function openStores(count, options) {
      const prefix = freshPrefix();
      return times(
        count,
        async () => (await openStore(library, server.port, { prefix, ...options })).store,
      );
    }

    /** Starts a waiter on a mutex and on a latch, and gives the function that lets them go. */
    async function startWaiters([store, other]) {
      const [mutex, latch] = [store.mutex("m", { lease: 600_000 }), store.countDownLatch("l", 1)];
      const hold = await mutex.lockAsync();
      const waits = [
        other.mutex("m").withLockAsync(() => true),
        other.countDownLatch("l", 1).waitAsync(),
      ];
      for (const wait of waits) wait.catch(() => {});
      return {
        mutex,
        latch,
        waits,
        release: () => Promise.all([hold.unlock(), latch.countDown()]),
      };
    }

    test.each([undefined, "no notifications"])("the server wakes waiters; bug: %s", async (bug) => {
      stopPolling();
      const { mutex, latch, waits, release } = await startWaiters(await openStores(2, { bug }));
      await until(async () => (await subscribers(mutex)) && subscribers(latch));
      // Lets the looks that follow the subscription pass.
      await sleep(300);
      await release();
      if (!bug) return expect(await Promise.all(waits)).toEqual([true, true]);
      expect(await Promise.race([Promise.all(waits), sleep(300, "asleep")])).toBe("asleep");
    });

    test("and again once their connection is back", async () => {
      stopPolling();
      const { latch, waits, release } = await startWaiters(await openStores(2));
      await until(() => subscribers(latch));
      await server.admin.client("KILL", "TYPE", "pubsub");
      await release();
      expect(await Promise.all(waits)).toEqual([true, true]);
    });

    test("a user who may not use channels, or keys beyond the prefix, is served by the poll", async () => {
      await server.admin.acl(
        "SETUSER",
        "narrow",
        "on",
        ">secret",
        "~narrow:*",
        "resetchannels",
        "+@all",
      );
      const clientOptions = { username: "narrow", password: "secret" };
      const stores = await openStores(2, { prefix: `narrow:${library}:`, clientOptions });
      const { waits, release } = await startWaiters(stores);
      await sleep(200);
      await release();
      expect(await Promise.all(waits)).toEqual([true, true]);
    });

    test("a latch of the same name in another database opens nothing", async () => {
      const prefix = freshPrefix();
      const [store] = await openStores(1, { prefix });
      const [elsewhere] = await openStores(1, { prefix, clientOptions: { db: 1, database: 1 } });
      const latch = elsewhere.countDownLatch("l", 1);
      let isOpen = false;
      const waiting = latch.waitAsync().then(() => (isOpen = true));
      await until(() => subscribers(latch));
      await store.countDownLatch("l", 1).countDown();
      await sleep(100);
      expect(isOpen).toBe(false);
      await latch.countDown();
      await waiting;
    });

    test("a thousand waiters share one connection, which ends when they are gone", async () => {
      const connections = async () => (await server.admin.client("LIST")).trim().split("\n").length;
      const [store] = await openStores(1);
      const latches = Array.from({ length: 1000 }, (_, turn) =>
        store.countDownLatch(`l${turn}`, 1),
      );
      const waits = Promise.all(latches.map((latch) => latch.waitAsync()));
      await until(() => subscribers(latches.at(-1)));
      await until(async () => (await connections()) === 3);
      // The user's connection is free meanwhile.
      await Promise.all(latches.map((latch) => latch.countDown()));
      expect(await waits).toEqual(Array(1000).fill(true));
      await until(async () => (await connections()) === 2);
    });

    test("a free lock is kept for the first waiter, and passes over those who have died", async () => {
      const [store] = await openStores(1);
      const mutex = store.mutex("m");
      const [seconds] = await server.admin.time();
      await server.admin.set(mutex.key, `mpa1:mutex:1:${seconds * 1000 + 600_000}::first`);
      expect(await mutex.tryLock()).toBeUndefined();
      const waiting = mutex.withLockAsync(() => "got it");
      await until(async () => /::first,\w+$/.test(await server.admin.get(mutex.key)));
      await server.admin.set(mutex.key, `mpa1:mutex:1:${seconds * 1000 + 1000}::dead1,dead2`);
      expect(await waiting).toBe("got it");
    });

    test.each([undefined, "no notifications"])(
      "a store that always wants the lock does not starve another; bug: %s",
      async (bug) => {
        const [greedy, other] = await openStores(2, { bug });
        let isOver = false;
        const hogs = times(3, async () => {
          while (!isOver) await greedy.mutex("m").withLockAsync(() => sleep(5));
        });
        await sleep(20);
        expect(await other.mutex("m").withLockAsync(() => "got it", { timeout: 30_000 })).toBe(
          "got it",
        );
        isOver = true;
        await hogs;
      },
    );
  });
});
