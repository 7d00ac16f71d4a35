// format-1.json is what users' servers hold. It must open in every release, so never change it.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { VALUES } from "../distributed/values.js";
import { freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

const FIXTURE = JSON.parse(readFileSync(new URL("./format-1.json", import.meta.url), "utf8"));
const REFERENCES = Object.keys(FIXTURE).filter((name) => name.startsWith("reference "));

/** The fixture's views cover parts of one buffer. That can be read, but each is now written apart. */
const VIEWS = "reference views";
const [buffer] = VALUES.views;
const KEPT = {
  ...VALUES,
  views: [buffer, new Uint16Array(buffer, 2, 2), new DataView(buffer, 1, 3)],
};
const valueFor = (name) => KEPT[name.slice("reference ".length)];

const withoutVersions = (data) =>
  JSON.stringify(data).replace(/(mpa1:value:)[\da-z]+\.[\da-z]+:/g, "$1…:");

withRedis(startServer, (server) => {
  describe.each(LIBRARIES)("%s", (library) => {
    test("format 1 opens whole", async () => {
      const prefix = freshPrefix();
      const { store } = await openStore(library, server.port, { prefix });
      for (const [name, data] of Object.entries(FIXTURE)) {
        await server.admin[typeof data === "string" ? "set" : "hset"](prefix + name, data);
      }
      expect(await store.atomicInt("int").load()).toBe(-7);
      expect(await store.atomicLong("long").load()).toBe(2n ** 63n - 1n);
      expect(await store.atomicBoolean("boolean").load()).toBe(true);
      expect(await store.countDownLatch("latch", 3).count()).toBe(2);
      expect(await store.atomicIntArray("int array", 3).toArray()).toEqual([0, 5, 0]);
      expect(await store.atomicArray("array", 3, null).toArray()).toEqual(["a", null, { b: 1 }]);
      expect((await store.mutex("released mutex").tryLock()).token).toBe(9_000_000_000_000_001n);
      expect(await store.mutex("held mutex").tryLock()).toBeUndefined();
      expect(REFERENCES.length).toBeGreaterThan(20);
      for (const name of REFERENCES) {
        const reference = store.atomicReference(name);
        const loaded = await reference.load();
        expect(loaded, name).toStrictEqual(valueFor(name));
        expect(await reference.compareAndSet(loaded, null), name).toBe(true);
      }
    });

    test("and is what is written", async () => {
      const prefix = freshPrefix();
      const { store } = await openStore(library, server.port, { prefix });
      await store.atomicInt("int").store(-7);
      await store.atomicLong("long", -(2n ** 63n)).decrementAndFetch();
      await store.atomicBoolean("boolean").store(true);
      await store.countDownLatch("latch", 3).countDown();
      await store.atomicIntArray("int array", 3).storeAt(1, 5);
      await store.atomicArray("array", 3, null).storeAt(0, "a");
      await store.atomicArray("array", 3, null).storeAt(2, { b: 1 });
      for (const name of REFERENCES) await store.atomicReference(name).store(valueFor(name));
      for (const [name, data] of Object.entries(FIXTURE).filter(
        ([name]) => !name.endsWith("mutex") && name !== VIEWS,
      )) {
        const written = await server.admin[typeof data === "string" ? "get" : "hgetall"](
          prefix + name,
        );
        expect(withoutVersions(written), name).toBe(withoutVersions(data));
      }
      const { token } = await store.mutex("mutex").lockAsync();
      expect(await server.admin.get(`${prefix}mutex`)).toMatch(
        new RegExp(`^mpa1:mutex:${token}:\\d{13}:\\w+:$`),
      );
    });

    test("a semaphore's text opens, and is what is written", async () => {
      const semaphore = (await openStore(library, server.port)).store.semaphore("x", 2);
      const kept = "mpa1:semaphore:9000000000000000:0:holder.9000000000000,late.5:dead";
      await server.admin.set(semaphore.key, kept);
      expect(await semaphore.available()).toBe(1);
      expect((await semaphore.tryAcquire()).token).toBe(9_000_000_000_000_001n);
      expect(await server.admin.get(semaphore.key)).toMatch(
        /^mpa1:semaphore:9000000000000001:\d+:holder\.9000000000000,\w+\.\d{13}:$/,
      );
    });

    test("other programs see and change the same integer, after the client's own keyPrefix", async () => {
      const clientOptions = { keyPrefix: `${library}:` };
      const hits = (
        await openStore(library, server.port, { prefix: "app:", clientOptions })
      ).store.atomicLong("hits");
      await hits.addAndFetch(5);
      expect(await server.admin.incrby(`${library}:app:hits`, 2)).toBe(7);
      expect(await hits.load()).toBe(7n);
    });
  });
});
