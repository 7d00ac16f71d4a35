import { Cluster, Redis } from "ioredis5";
import { redisStore } from "multiplatform-atomics/distributed";
import * as redis4 from "redis4";
import * as redis5 from "redis5";
import { expect, onTestFinished, test } from "vitest";
import { times } from "../distributed/subjects.js";
import { HOST } from "../support/servers.js";
import { freshPrefix, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";
import { startCluster } from "./support/topologies.js";

async function connected(client) {
  await client.on("error", () => {}).connect();
  return client;
}

function nodeRedis({ createClient, createCluster }) {
  return {
    single: (socket) => connected(createClient({ socket })),
    cluster: (socket) => connected(createCluster({ rootNodes: [{ socket }] })),
  };
}

const OLDER = {
  "ioredis 5": { single: (node) => new Redis(node), cluster: (node) => new Cluster([node]) },
  "node-redis 4": nodeRedis(redis4),
  "node-redis 5": nodeRedis(redis5),
};

for (const [form, start] of Object.entries({ single: startServer, cluster: startCluster })) {
  withRedis(start, (server) => {
    test.each(Object.keys(OLDER))(`%s, ${form}, counts, locks and waits`, async (name) => {
      const client = await OLDER[name][form]({ host: HOST, port: server.port });
      const prefix = freshPrefix();
      const stores = [redisStore(client, { prefix }), redisStore(client, { prefix })];
      onTestFinished(async () => {
        await Promise.all(stores.map((store) => store.close()));
        await client.disconnect();
      });
      const counts = await times(500, (turn) =>
        stores[0].atomicInt(`n${turn}`).incrementAndFetch(),
      );
      expect(new Set(counts)).toEqual(new Set([1]));
      const waiting = stores[0].countDownLatch("done", 20).waitAsync();
      await times(20, async (turn) => {
        const store = stores[turn % 2];
        const total = store.atomicReference("total", 0);
        await store.mutex("lock").withLockAsync(async () => total.store((await total.load()) + 1));
        await store.countDownLatch("done", 20).countDown();
      });
      expect([await waiting, await stores[0].atomicReference("total").load()]).toEqual([true, 20]);
    });
  });
}

test("node-redis 4 in legacy mode is refused", () => {
  expect(() => redisStore(redis4.createClient({ legacyMode: true }))).toThrow(/without legacyMode/);
});

test("so is the Sentinel client of node-redis 5, which cannot be duplicated", () => {
  const client = redis5.createSentinel({
    name: "main",
    sentinelRootNodes: [{ host: HOST, port: 1 }],
  });
  expect(() => redisStore(client)).toThrow(/needs node-redis 6/);
});
