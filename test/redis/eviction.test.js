import { setTimeout as sleep } from "node:timers/promises";
import { UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { describe, expect, test } from "vitest";
import { failureOf } from "../distributed/subjects.js";
import { CLUSTER_CLIENTS } from "./support/clients.js";
import { forThisTest, LIBRARIES, noServer, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";
import { startCluster, TAGS } from "./support/topologies.js";

const withPolicy = (policy) => ({ maxmemory: "8mb", "maxmemory-policy": policy });
const REFUSAL = /may evict ".*", which must last.* allkeys-lru\..*durability: "relaxed"/;
const ttl = 60_000;

const MUST_LAST = {
  add: (store) => store.atomicLong("x").incrementAndFetch(),
  store: (store) => store.atomicBoolean("x").store(true),
  update: (store) => store.atomicReference("x", 0).update((n) => n + 1),
  element: (store) => store.atomicIntArray("x", 2).storeAt(1, 1),
  lock: (store) => store.mutex("x").lockAsync(),
  tryLock: (store) => store.mutex("x").tryLock(),
  lead: (store) => store.mutex("x").lead(() => {}, { signal: new AbortController().signal }),
  permit: (store) => store.semaphore("x", 2).tryAcquire(),
  countDown: (store) => store.countDownLatch("x", 2, { ttl }).countDown(),
  "a latch's wait": (store) => store.countDownLatch("x", 1).waitAsync(),
};

withRedis(
  () => startServer(withPolicy("allkeys-lru")),
  (server) => {
    describe.each(LIBRARIES)("%s on a server that may evict any key", (library) => {
      const open = async (options) => (await openStore(library, server.port, options)).store;

      test.each(Object.keys(MUST_LAST))("%s is refused, and writes nothing", async (name) => {
        const store = await open();
        await store.atomicInt("warm", 0, { ttl }).incrementAndFetch();
        const error = await failureOf(MUST_LAST[name](store));
        expect(error.message).toMatch(REFUSAL);
        expect(error).not.toBeInstanceOf(UnknownOutcomeError);
        expect(await server.admin.exists(store.atomicInt("x").key)).toBe(0);
      });

      test("values that expire work, and others can be read and deleted", async () => {
        const store = await open();
        const [session, old] = [store.atomicReference("session", 0), store.atomicInt("old")];
        await server.admin.set(old.key, 7);
        expect(await store.atomicInt("hits", 0, { ttl }).incrementAndFetch()).toBe(1);
        await session.store(1, { ttl });
        expect(await session.updateAndFetch((n) => n + 1)).toBe(2);
        await expect(old.incrementAndFetch()).rejects.toThrow(REFUSAL);
        expect([await old.load(), await old.delete()]).toEqual([7, true]);
      });

      test("so do writes that set a ttl, and the other deletes", async () => {
        const store = await open();
        const [hits, old] = [store.atomicInt("hits"), store.atomicInt("old")];
        expect(await hits.incrementAndFetch({ ttl })).toBe(1);
        expect(await store.atomicInt("new").compareAndSet(0, 1, { ttl })).toBe(true);
        for (const remove of [() => old.compareAndDelete(7), () => store.delete("old")]) {
          await server.admin.set(old.key, 7);
          expect(await remove()).toBe(true);
        }
      });

      test("with relaxed durability, all of it works", async () => {
        const store = await open({ durability: "relaxed" });
        await store.countDownLatch("l", 1).countDown();
        expect(await store.mutex("m").withLockAsync(() => MUST_LAST.add(store))).toBe(1n);
      });
    });
  },
);

withRedis(noServer, () => {
  test("a policy counts only with a maxmemory, from when that is set", async () => {
    const server = await forThisTest(startServer({ "maxmemory-policy": "allkeys-lru" }));
    const { store } = await openStore("ioredis", server.port);
    expect(await MUST_LAST.add(store)).toBe(1n);
    await server.admin.config("SET", "maxmemory", "8mb");
    await sleep(250);
    await expect(MUST_LAST.add(store)).rejects.toThrow(REFUSAL);
  });

  test("in a cluster, each node is judged by its own policy", async () => {
    const cluster = await forThisTest(startCluster());
    for (const setting of Object.entries(withPolicy("allkeys-lru"))) {
      await cluster.nodes[1].admin.config("SET", ...setting);
    }
    const { store } = await openStore("ioredis", cluster.port, { clients: CLUSTER_CLIENTS });
    for (let turn = 1; turn <= 5; turn++) {
      expect(await store.atomicInt(TAGS[0]).incrementAndFetch()).toBe(turn);
      await expect(store.atomicInt(TAGS[1]).incrementAndFetch()).rejects.toThrow(REFUSAL);
    }
  });

  test.each([undefined, "a held lock that expires"])(
    "a full cache frees no lock; bug: %s",
    async (bug) => {
      // This policy takes the key that expires first, so that the control is sure to fail.
      const server = await forThisTest(startServer(withPolicy("volatile-ttl")));
      const open = async () => (await openStore("ioredis", server.port, { prefix: "", bug })).store;
      const take = (store) =>
        Promise.all([store.mutex("m").tryLock(), store.semaphore("s", 1).tryAcquire()]);
      await take(await open());
      const other = await open();
      await take(other);
      for (let page = 0; page < 600; page++)
        await server.admin.set(page, "x".repeat(50_000), "EX", 3600);
      expect((await take(other)).map(Boolean)).toEqual([Boolean(bug), Boolean(bug)]);
    },
  );
});

withRedis(startServer, (server) => {
  test("a lock's key expires again once nobody holds it", async () => {
    const { store } = await openStore("ioredis", server.port);
    const semaphore = store.semaphore("s", 2);
    const expires = async () => (await server.admin.pttl(semaphore.key)) > 0;
    const holds = [await semaphore.tryAcquire(), await semaphore.tryAcquire()];
    await holds[0].unlock();
    expect(await expires()).toBe(false);
    await holds[1].unlock();
    expect(await expires()).toBe(true);
  });

  test("also if its holder unlocks after the lease has run out", async () => {
    const mutex = (await openStore("ioredis", server.port)).store.mutex("m");
    const hold = await mutex.lockAsync();
    await server.admin.set(
      mutex.key,
      (await server.admin.get(mutex.key)).replace(/:\d{13}:/, ":1:"),
    );
    expect(await hold.unlock()).toBe(false);
    expect(await server.admin.pttl(mutex.key)).toBeGreaterThan(0);
  });
});
