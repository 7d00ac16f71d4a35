import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { latchTests } from "../distributed/conformance/latch.js";
import { OPENERS } from "../distributed/subjects.js";
import { HOST, until } from "../support/servers.js";
import { CLIENTS, CLUSTER_CLIENTS } from "./support/clients.js";
import { freshPrefix, LIBRARIES, openStore, storePairs, withRedis } from "./support/fixtures.js";
import { startCluster, startSlottedServer } from "./support/topologies.js";

withRedis(startSlottedServer, (server) => {
  describe.each(LIBRARIES)("a plain %s client of an endpoint that enforces slots", (library) => {
    latchTests(storePairs(() => CLIENTS[library](server.port)));

    test.each(["", "{", "{tag}"])("writes every type after the keyPrefix %j", async (keyPrefix) => {
      const { store } = await openStore(library, server.port, { clientOptions: { keyPrefix } });
      const results = [
        await OPENERS.AtomicInt(store, "int").incrementAndFetch(),
        await OPENERS.AtomicLong(store, "lông}").updateAndFetch((n) => n + 1n),
        await OPENERS.AtomicBoolean(store, "flag").compareAndSet(false, true),
        await OPENERS.AtomicReference(store, "value").exchange("a"),
        await OPENERS.AtomicIntArray(store, "ints").addAndFetchAt(1, 2),
        await OPENERS.AtomicArray(store, "values").exchangeAt(1, "a"),
        await (await store.mutex("lock").lockAsync()).unlock(),
      ];
      expect(results).toEqual([1, 1n, true, 0, 2, 0, true]);
    });
  });
});

/** Moves only `keys` of their slot to another node, and gives the function that moves the rest. */
async function beginMove(nodes, keys) {
  const slot = await nodes[0].admin.cluster("KEYSLOT", keys[0]);
  const counts = await Promise.all(
    nodes.map(({ admin }) => admin.cluster("COUNTKEYSINSLOT", slot)),
  );
  const from = nodes[counts.findIndex(Boolean)];
  const [to, third] = nodes.filter((node) => node !== from);
  const [fromId, toId] = await Promise.all([from, to].map(({ admin }) => admin.cluster("MYID")));
  const move = (moving) => from.admin.migrate(HOST, to.port, "", 0, 5000, "KEYS", ...moving);
  await to.admin.cluster("SETSLOT", slot, "IMPORTING", fromId);
  await from.admin.cluster("SETSLOT", slot, "MIGRATING", toId);
  await move(keys);
  return async () => {
    await move(await from.admin.cluster("GETKEYSINSLOT", slot, 1000));
    for (const { admin } of [to, from, third]) await admin.cluster("SETSLOT", slot, "NODE", toId);
  };
}

withRedis(startCluster, (cluster) => {
  test.each(LIBRARIES)("with %s, a write and an unlock outlast a slow move", async (library) => {
    const options = { clients: CLUSTER_CLIENTS, prefix: `{${freshPrefix()}}` };
    const { store, client } = await openStore(library, cluster.port, options);
    const [hits, mutex] = [store.atomicInt("hits"), store.mutex("m", { lease: 600_000 })];
    await hits.incrementAndFetch();
    const hold = await mutex.lockAsync();
    const endMove = await beginMove(cluster.nodes, [hits.key, mutex.key]);
    const calls = Promise.all([hits.incrementAndFetch(), hold.unlock()]);
    // Longer than ioredis tries by itself.
    await sleep(3000);
    await endMove();
    expect(await calls).toEqual([2, true]);
    await until(async () => (await client.get(mutex.key)).endsWith("::"), "the release");
  });

  test("ioredis may use up its redirections on a node that lacks the script", async () => {
    const options = { clients: CLUSTER_CLIENTS, clientOptions: { maxRedirections: 0 } };
    const { store } = await openStore("ioredis", cluster.port, options);
    await Promise.all(cluster.nodes.map(({ admin }) => admin.script("FLUSH")));
    expect(await store.atomicInt("hits").incrementAndFetch()).toBe(1);
  });
});
