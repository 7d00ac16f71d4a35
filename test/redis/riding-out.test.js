import { setTimeout as sleep } from "node:timers/promises";
import { Redis as Ioredis5 } from "ioredis5";
import { UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";
import { failureOf } from "../distributed/subjects.js";
import { HOST, until } from "../support/servers.js";
import { freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

/** Clients that fail a command when the server is away. */
const IMPATIENT = [
  ["ioredis", { enableOfflineQueue: false }],
  ["ioredis", { commandTimeout: 500, maxRetriesPerRequest: 1 }],
  ["node-redis", { disableOfflineQueue: true }],
];

const isReady = (client) => client.isReady ?? client.status === "ready";

withRedis(startServer, (server) => {
  describe.each(IMPATIENT)("%s with %j", (library, clientOptions) => {
    /** `store` is behind the proxy, and `other` is not. */
    async function openPair() {
      const [proxy, prefix] = [await startProxy(server.port), freshPrefix()];
      const { store, client } = await openStore(library, proxy.port, { prefix, clientOptions });
      const { store: other } = await openStore(library, server.port, { prefix });
      async function goDown() {
        proxy.isDown = true;
        proxy.cut();
        await until(() => !isReady(client), "the break");
      }
      return { proxy, store, other, goDown };
    }

    test("waiters outlast an outage in which they look several times", async () => {
      const { proxy, store, other, goDown } = await openPair();
      const hold = await other.mutex("m").lockAsync();
      const waits = Promise.all([
        store.mutex("m").withLockAsync(() => "first"),
        store.mutex("m").withLockAsync(() => "second", { timeout: 30_000 }),
        store.countDownLatch("l", 1).waitAsync(),
      ]);
      const channels = () =>
        server.admin.pubsub("CHANNELS", store.mutex("m").key.slice(0, -1) + "*");
      await until(async () => (await channels()).length === 2, "the waiters");
      await goDown();
      const late = store.countDownLatch("l", 1).waitAsync({ timeout: 30_000 });
      await Promise.all([hold.unlock(), other.countDownLatch("l", 1).countDown(), sleep(2700)]);
      proxy.comeUp();
      expect([await waits, await late]).toEqual([["first", "second", true], true]);
    });

    test("an unlock during an outage frees the lock after it, long before the lease ends", async () => {
      const { proxy, store, other, goDown } = await openPair();
      const hold = await store.mutex("m", { lease: 600_000 }).lockAsync();
      await goDown();
      expect(await hold.unlock()).toBe(true);
      proxy.comeUp();
      expect(await other.mutex("m").withLockAsync(() => "free", { timeout: 30_000 })).toBe("free");
    });
  });

  test.each(LIBRARIES)(
    "a command that %s never settles does not block its key",
    async (library) => {
      const { store, client } = await openStore(library, server.port, { resendWindow: 1000 });
      const hits = store.atomicInt("hits");
      await hits.store(1);
      const method = library === "ioredis" ? "evalsha" : "evalSha";
      client[method] = () => (delete client[method], new Promise(() => {}));
      const lost = failureOf(hits.addAndFetch(10));
      await sleep(10);
      expect(await hits.addAndFetch(1)).toBe(2);
      expect(await lost).toBeInstanceOf(UnknownOutcomeError);
      expect((await lost).message).toMatch(/did not answer within 3000 ms/);
    },
  );

  test("nor does one that ioredis 5 forgets when it may not resend", async () => {
    const proxy = await startProxy(server.port);
    const forgetful = (port) =>
      new Ioredis5(port, HOST, { autoResendUnfulfilledCommands: false }).on("error", () => {});
    const { store } = await openStore("forgetful", proxy.port, { clients: { forgetful } });
    const hits = store.atomicInt("hits");
    await hits.addAndFetch(1);
    proxy.loses = () => proxy.lost === 0;
    expect(await failureOf(hits.addAndFetch(1))).toBeInstanceOf(UnknownOutcomeError);
    expect(await hits.addAndFetch(1)).toBe(3);
  });
});
