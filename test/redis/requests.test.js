import { createHash } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import { times } from "../distributed/subjects.js";
import { LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

withRedis(startServer, (server) => {
  test("each script is sent by its own digest, and has no name or value in it", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const [byDigest, byText] = [vi.spyOn(client, "evalsha"), vi.spyOn(client, "eval")];
    await server.admin.script("FLUSH");
    await store.atomicInt("marker").incrementAndFetch();
    await store.atomicReference("other marker").store("marker");
    await store.mutex("third marker").tryLock();
    const [digests, texts] = [byDigest, byText].map(({ mock }) => [
      ...new Set(mock.calls.map(([first]) => first)),
    ]);
    expect(digests).toEqual(texts.map((text) => createHash("sha1").update(text).digest("hex")));
    expect(texts.map((text) => text.includes("marker"))).toEqual([false, false, false]);
  });

  test("a reference's write that has given up comparing still leaves a key of another type", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const reference = store.atomicReference("x");
    await reference.store(0);
    const evalsha = client.evalsha.bind(client);
    let races = 0;
    client.evalsha = (...args) => {
      client.set(reference.key, args.includes("expect") ? `mpa1:value::${++races}` : "other text");
      return evalsha(...args);
    };
    await expect(reference.store("mine")).rejects.toThrow(/found other text/);
    expect([races, await client.get(reference.key)]).toEqual([16, "other text"]);
  });

  describe.each(LIBRARIES)("%s", (library) => {
    test("a burst on a cold server sends a script's text a few times at most", async () => {
      const { store, client } = await openStore(library, server.port);
      const byText = vi.spyOn(client, "eval");
      await server.admin.script("FLUSH");
      const counts = await times(2000, (turn) => store.atomicInt(`x${turn}`).incrementAndFetch());
      expect([new Set(counts), byText.mock.calls.length < 10]).toEqual([new Set([1]), true]);
    });

    test("the adds of one tick are one request", async () => {
      const { store, client } = await openStore(library, server.port);
      await store.atomicLong("x").incrementAndFetch();
      const byDigest = vi.spyOn(client, client.evalsha ? "evalsha" : "evalSha");
      await times(1000, () => store.atomicLong("x").incrementAndFetch());
      expect(byDigest).toHaveBeenCalledTimes(1);
    });

    test.each([undefined, "writes after a failed check"])(
      "a write to an element never passes an earlier one that lost a race; bug: %s",
      async (bug) => {
        const { store, client } = await openStore(library, server.port, { bug });
        const array = store.atomicArray("x", 2, 0);
        const flags = [];
        await array.storeAt(0, 0);
        // Each try also sends commands of its own, which reach the server ahead of its write.
        const first = array.updateAt(0, (n) => {
          if (flags.length === 0)
            (client.hset ?? client.hSet).call(client, array.key, "0", "mpa1:value::5");
          flags.push((client.hget ?? client.hGet).call(client, array.key, "1"));
          return n + 1;
        });
        await Promise.all([first, array.storeAt(1, "flag")]);
        expect((await flags[1]) === null).toBe(!bug);
      },
    );
  });
});
