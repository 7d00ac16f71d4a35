import { redisStore } from "multiplatform-atomics/distributed";
import { createSentinel, RESP_TYPES } from "redis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { namesIn, times } from "../distributed/subjects.js";
import { HOST } from "../support/servers.js";
import { nextValue, watch } from "../watch/conformance.js";
import { ALL_CLIENTS } from "./support/all-clients.js";
import { CLIENTS, CLUSTER_CLIENTS, disconnect } from "./support/clients.js";
import { forThisTest, freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { migrate } from "./support/migrate.js";
import { startServer } from "./support/server.js";
import { startCluster, startSentinel } from "./support/topologies.js";

const numbered = (count) => Array.from({ length: count }, (_, at) => `n${at}`).sort();

async function fill(store, count) {
  await Promise.all(numbered(count).map((name) => store.atomicInt(name).store(1)));
  return store;
}

function storeOn(client, { bug, prefix = freshPrefix() } = {}) {
  if (bug) {
    // The listing then cannot tell that the server has restarted.
    const call = client.call.bind(client);
    const hideId = (reply) =>
      typeof reply === "string" ? reply.replace(/run_id:.*/, "run_id:0") : reply;
    client.call = (...words) => call(...words).then(hideId);
  }
  const store = redisStore(client, { prefix });
  onTestFinished(() => store.close().then(() => disconnect(client)));
  return store;
}

/** Lists all names, and awaits `disturb` after the first. */
async function namesAround(store, disturb) {
  const names = [];
  for await (const name of store.names()) if (names.push(name) === 1) await disturb(name);
  return names.sort();
}

function listingTests(form, clients, server) {
  test.each(Object.keys(ALL_CLIENTS))("%s lists all names", async (name) => {
    const store = await fill(storeOn(await ALL_CLIENTS[name][form](server.port)), 100);
    expect([await namesIn(store), await namesIn(store, "none")]).toEqual([numbered(100), []]);
  });

  describe.each(LIBRARIES)("%s", (library) => {
    test.each(["client:", "[c]*", "{", "{tag}", "é😀"])(
      "leaves out the keyPrefix %j",
      async (keyPrefix) => {
        const options = { clients, prefix: freshPrefix() };
        const open = async (keyPrefix) =>
          (await openStore(library, server.port, { ...options, clientOptions: { keyPrefix } }))
            .store;
        await (await open("c")).atomicInt("of another client").store(1);
        expect(await namesIn(await fill(await open(keyPrefix), 50))).toEqual(numbered(50));
      },
    );
  });
}

withRedis(startServer, (server) => {
  listingTests("single", CLIENTS, server);

  test("a client that gives buffers lists names too", async () => {
    const client = await CLIENTS["node-redis"](server.port);
    const store = storeOn(client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }));
    expect(await namesIn(await fill(store, 3))).toEqual(numbered(3));
  });

  test("a key that SCAN repeats is given once", async () => {
    const client = await CLIENTS.ioredis(server.port);
    const store = await fill(storeOn(client), 5);
    const call = client.call.bind(client);
    vi.spyOn(client, "call").mockImplementation(async (name, ...args) => {
      const reply = await call(name, ...args);
      return name === "SCAN" ? [reply[0], [...reply[1], ...reply[1]]] : reply;
    });
    expect(await namesIn(store)).toEqual(numbered(5));
  });

  test.each([
    ["+info", undefined],
    ["-info", undefined],
    ["+info", "a listing that trusts its cursor"],
  ])("a restart of the server loses no name, with %s; bug: %s", async (right, bug) => {
    const user = ["default", "on", "nopass", "~*", "+@all", right];
    const restarting = await forThisTest(startServer({ user }));
    const store = await fill(storeOn(await CLIENTS.ioredis(restarting.port), { bug }), 3000);
    const names = await namesAround(store, async () => {
      await restarting.admin.save();
      await restarting.kill();
      await restarting.restart();
      await store.atomicInt("n0").load();
    });
    if (bug) expect(names.length).toBeLessThan(3000);
    else expect(names).toEqual(numbered(3000));
  });
});

withRedis(startCluster, (cluster) => {
  listingTests("cluster", CLUSTER_CLIENTS, cluster);

  test.each(LIBRARIES)("%s gives each name once while slots move", async (library) => {
    const store = await fill(storeOn(await CLUSTER_CLIENTS[library](cluster.port)), 30);
    const names = await namesAround(store, async () => {
      for (const name of numbered(30)) await migrate(cluster.nodes, store.atomicInt(name).key);
    });
    expect(names).toEqual(numbered(30));
  });
});

withRedis(startSentinel, (sentinel) => {
  test("node-redis's Sentinel client lists and watches after its keyPrefix", async () => {
    const sentinelRootNodes = [{ host: HOST, port: sentinel.port }];
    const client = createSentinel({ name: "main", sentinelRootNodes, keyPrefix: "client:" });
    const store = await fill(storeOn(await client.on("error", () => {}).connect()), 3);
    expect(await namesIn(store)).toEqual(numbered(3));
    expect(await times(2, () => nextValue(watch(store.atomicInt("n0"))))).toEqual([1, 1]);
  });
});
