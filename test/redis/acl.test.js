import { readFileSync } from "node:fs";
import { redisStore } from "multiplatform-atomics/distributed";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { conformance } from "../distributed/conformance/index.js";
import { namesIn } from "../distributed/subjects.js";
import { ALL_CLIENTS } from "./support/all-clients.js";
import { freshPrefix, openStore, withRedis } from "./support/fixtures.js";
import { startCluster, startPair, startSlottedServer } from "./support/topologies.js";

const page = readFileSync(new URL("../../docs/redis.md", import.meta.url), "utf8");
const RULES = /^ACL SETUSER app ([^`]*)/m.exec(page)[1].trim().split(/\s+/);
const NOT_DANGEROUS = ["on", ">secret", "~*", "&*", "+@all", "-@dangerous"];
const LOGIN = { username: "app", password: "secret" };

/** Gives the user the rights in the docs, and ends with a test that it was denied nothing. */
function underDocumentedRights(server, define) {
  beforeAll(() => server().admin.acl("SETUSER", "app", ...RULES));
  define();
  test("nothing was denied", async () => expect(await server().admin.acl("LOG")).toEqual([]));
}

async function waitForLatch(name, form, port, options) {
  const client = await ALL_CLIENTS[name][form](port, LOGIN);
  const store = redisStore(client, { prefix: `app:${freshPrefix()}`, ...options });
  onTestFinished(() => store.close().then(() => client.disconnect()));
  const latch = store.countDownLatch("latch", 1);
  expect(await latch.waitAsync({ timeout: 100 })).toBe(false);
  expect(await Promise.all([latch.waitAsync(), latch.countDown()])).toEqual([true, undefined]);
  expect(await namesIn(store)).toEqual(["latch"]);
}

function conformanceAsApp(server) {
  describe("conformance", () => {
    let client;
    beforeAll(async () => {
      client = await ALL_CLIENTS["ioredis 6"].single(server().port, LOGIN);
    });
    afterAll(() => client.disconnect());
    conformance(() => {
      const prefix = `app:${freshPrefix()}`;
      const stores = [redisStore(client, { prefix }), redisStore(client, { prefix })];
      onTestFinished(() => Promise.all(stores.map((store) => store.close())));
      return stores;
    });
  });
}

withRedis(startPair, (pair) => {
  underDocumentedRights(
    () => pair.primary,
    () => {
      conformanceAsApp(() => pair.primary);

      test.each(Object.keys(ALL_CLIENTS))("%s waits for a replica", (name) =>
        waitForLatch(name, "single", pair.primary.port),
      );
    },
  );
});

withRedis(startSlottedServer, (server) => {
  underDocumentedRights(
    () => server,
    () =>
      test.each(Object.keys(ALL_CLIENTS))("%s works as a cluster", (name) =>
        waitForLatch(name, "cluster", server.port),
      ),
  );
});

withRedis(
  () => startCluster({ replicated: 3 }),
  (cluster) => {
    describe.each([
      ["the documented rights", RULES],
      ["+@all -@dangerous", NOT_DANGEROUS],
    ])("a replicated cluster under %s", (_, rules) => {
      const servers = () => [...cluster.nodes, ...cluster.replicas];
      beforeAll(() =>
        Promise.all(servers().map(({ admin }) => admin.acl("SETUSER", "app", "reset", ...rules))),
      );

      test.each(Object.keys(ALL_CLIENTS))("%s works", async (name) => {
        await waitForLatch(name, "cluster", cluster.port, { replicas: 1 });
        if (rules !== RULES) return;
        for (const { admin } of servers()) expect(await admin.acl("LOG")).toEqual([]);
      });
    });
  },
);

withRedis(startPair, (pair) => {
  describe("under +@all -@dangerous", () => {
    beforeAll(() => pair.primary.admin.acl("SETUSER", "app", ...NOT_DANGEROUS));
    conformanceAsApp(() => pair.primary);

    test.each(Object.keys(ALL_CLIENTS))(
      "%s works, also with a fixed number of replicas",
      async (name) => {
        await waitForLatch(name, "single", pair.primary.port);
        await waitForLatch(name, "single", pair.primary.port, { replicas: 1 });
      },
    );
  });

  test("if WAIT is denied, only a fixed number of replicas is an error", async () => {
    await pair.primary.admin.acl("SETUSER", "impatient", "on", ">secret", "~*", "+@all", "-wait");
    const clientOptions = { username: "impatient", password: "secret" };
    const open = async (replicas) =>
      (await openStore("ioredis", pair.primary.port, { clientOptions, replicas })).store;
    expect(await (await open()).atomicInt("x").incrementAndFetch()).toBe(1);
    await expect((await open(1)).mutex("m").lockAsync({ timeout: 50_000 })).rejects.toThrow(
      /NOPERM.*wait/,
    );
  });
});
