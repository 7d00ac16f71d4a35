import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { times } from "../distributed/subjects.js";
import { freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

const TEXT = "a private note";
const NUMBER = 918_273_645;
const LONG = 7_654_321_918_273_645_555n;

/** Each is the last write to a key that holds `secret`, so that its answer is what the receipt keeps. */
const LAST_WRITES = {
  store: (atomic, secret, other) => atomic.store(other),
  exchange: (atomic, secret, other) => atomic.exchange(other),
  update: (atomic, secret, other) => atomic.update(() => other),
  "a compare that holds": (atomic, secret, other) => atomic.compareAndSet(secret, other),
  "a compare that fails": (atomic, secret, other) => atomic.compareAndExchange(other, other),
  "a write beside a load": (atomic, secret) => Promise.all([atomic.load(), atomic.store(secret)]),
  add: (atomic) => atomic.addAndFetch?.(1),
  delete: (atomic) => atomic.delete(),
};

const SECRETS = [
  [(store, name) => store.atomicReference(name), TEXT, "public"],
  [(store, name) => store.atomicArray(name, 2, null).atomicAt(1), TEXT, "public"],
  [(store, name) => store.atomicInt(name), NUMBER, 0],
  [(store, name) => store.atomicIntArray(name, 2).atomicAt(1), -NUMBER, 0],
  [(store, name) => store.atomicLong(name), LONG, 0n],
];
const TRACE = new RegExp(`${TEXT}|${NUMBER}`);

withRedis(startServer, (server) => {
  async function receiptsUnder(prefix) {
    return server.admin.mget(await server.admin.keys(`${prefix}*:receipt:*`));
  }

  describe.each(LIBRARIES)("%s", (library) => {
    test.each(Object.keys(LAST_WRITES))("the receipt of %s holds no value", async (name) => {
      const prefix = freshPrefix();
      const { store } = await openStore(library, server.port, { prefix });
      for (const [at, [open, secret, other]] of SECRETS.entries()) {
        await open(store, `key${at}`).store(secret);
        await LAST_WRITES[name](open(store, `key${at}`), secret, other);
      }
      const receipts = await receiptsUnder(prefix);
      expect(receipts).toHaveLength(SECRETS.length);
      expect(receipts.join(" ")).not.toMatch(TRACE);
    });

    test("nor does that of an update that lost a race, and its copy still gets through", async () => {
      const [proxy, prefix] = [await startProxy(server.port), freshPrefix()];
      const { store, client } = await openStore(library, proxy.port, { prefix });
      const note = store.atomicReference("x");
      await note.store("public");
      const seen = [];
      const failure = note.update((text) => {
        seen.push(text);
        if (text === TEXT) throw new Error("enough");
        // On the same connection, so that it comes before the update's own write.
        client.set(note.key, `mpa1:value::"${TEXT}"`).catch(() => {});
        proxy.loses = () => proxy.lost === 0;
        return "next";
      });
      await expect(failure).rejects.toThrow("enough");
      expect([seen, proxy.lost]).toEqual([["public", TEXT], 1]);
      expect((await receiptsUnder(prefix)).join(" ")).not.toMatch(TRACE);
    });

    test("a masked answer comes back exact at every length", async () => {
      const long = (await openStore(library, server.port)).store.atomicLong("x");
      const sizes = Array.from({ length: 19 }, (_, digits) => 10n ** BigInt(digits));
      for (const value of sizes.flatMap((size) => [size - 1n, size, 1n - size, -size])) {
        await long.store(value);
        expect([await long.fetchAndAdd(0), await long.exchange(0)]).toEqual([value, value]);
      }
    });
  });

  test("a counter costs about the bytes that the docs give, with and without receipts", async () => {
    const page = readFileSync(new URL("../../docs/redis.md", import.meta.url), "utf8");
    const [alone, receipt] = /takes about (\d+) bytes.*?about (\d+) more/s.exec(page).slice(1);
    const used = async () => Number(/used_memory:(\d+)/.exec(await server.admin.info("memory"))[1]);
    const { store } = await openStore("ioredis", server.port, { prefix: "app:" });
    await store.atomicLong("warm").incrementAndFetch();
    const users = 10_000;
    for (let first = 0; first < users; first += 100) {
      await times(100, (user) =>
        store.atomicLong(`hits:${100_000 + first + user}`, 0, { ttl: 600_000 }).addAndFetch(1),
      );
    }
    const bytesOf = async (pattern) => {
      const keys = await server.admin.keys(pattern);
      const before = await used();
      for (let at = 0; at < users; at += 100) await server.admin.del(keys.slice(at, at + 100));
      return (before - (await used())) / users;
    };
    const measured = [await bytesOf("app:hits:*receipt*"), await bytesOf("app:hits:*")];
    // The docs also count a share of Redis's tables, which need not shrink at once.
    for (const ratio of [measured[0] / receipt, measured[1] / alone]) {
      expect(ratio).toSatisfy(() => ratio > 0.6 && ratio < 1.4);
    }
  });
});
