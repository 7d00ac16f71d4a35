import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { redisStore, UnknownOutcomeError } from "multiplatform-atomics/distributed";
import * as redis6 from "redis";
import * as redis4 from "redis4";
import * as redis5 from "redis5";
import { describe, expect, onTestFinished, test } from "vitest";
import { failureOf, namesIn } from "../distributed/subjects.js";
import { freePort, HOST } from "../support/servers.js";
import { versionsWith } from "./support/all-clients.js";
import { forThisTest, noServer, openOnVersion, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";
import { startCluster, startPair, TAGS } from "./support/topologies.js";

const signal = () => ({ signal: new AbortController().signal });

const lockWaits = (store) => [
  store.mutex("m").lockAsync(),
  store.mutex("m").lockAsync(),
  store.mutex("n").lockAsync(signal()),
  store.mutex("o").lead(() => {}, signal()),
  store.semaphore("s", 2).acquireAsync(),
];
const allWaits = (store) => [
  ...lockWaits(store),
  store.countDownLatch("l", 1).waitAsync(),
  store.atomicInt("w").watch().next(),
  store.atomicInt("x").watch(signal()).next(),
];

async function expectAllToFail(calls, pattern) {
  for (const error of await Promise.all(calls.map(failureOf)))
    expect(error.message).toMatch(pattern);
}

/** The client has not connected yet, as in the manual. */
function openAt(port, options) {
  const client = new Redis(port, HOST, options).on("error", () => {});
  const store = redisStore(client);
  onTestFinished(() => store.close().then(() => client.disconnect()));
  return store;
}

test.each([{ commandTimeout: 1000, maxRetriesPerRequest: 1 }, { enableOfflineQueue: false }])(
  "a wrong address ends every call and wait, with %j",
  async (options) => {
    const port = await freePort();
    const store = openAt(port, { ...options, password: "secret" });
    const calls = [...allWaits(store), store.atomicInt("y").incrementAndFetch(), namesIn(store)];
    await expectAllToFail(calls, new RegExp(`^(?!.*secret).*not been reached at ${HOST}:${port}`));
  },
);

test("so does a node-redis client that was never connected", async () => {
  const store = redisStore(redis6.createClient({ url: "redis://app:secret@127.0.0.1:1" }));
  await expectAllToFail(allWaits(store), /^Redis has not been reached at 127.0.0.1:1\. .*closed$/);
});

describe("a keyPrefix that node-redis does not apply is refused", () => {
  const rootNodes = [{ url: "redis://127.0.0.1:1" }];
  const keyPrefix = "app:";
  test.each([
    ["4", () => redis4.createClient({ keyPrefix })],
    ["5", () => redis5.createClient({ keyPrefix })],
    ["5, cluster", () => redis5.createCluster({ rootNodes, keyPrefix })],
    [
      "6, in a cluster's defaults",
      () => redis6.createCluster({ rootNodes, defaults: { keyPrefix } }),
    ],
  ])("version %s", (_, create) => {
    expect(() => redisStore(create())).toThrow(/keyPrefix that it does not apply/);
  });
});

withRedis(noServer, () => {
  test("a wait with a signal outlasts the client's first connection", async () => {
    const server = await forThisTest(startServer());
    const store = openAt(server.port, { enableOfflineQueue: false });
    expect(await store.mutex("m").withLockAsync(() => "held", signal())).toBe("held");
  });

  test("one with a time-out waits for a server that starts late, and one that has worked rides out more", async () => {
    const [late, lost] = [await forThisTest(startServer()), await forThisTest(startServer())];
    const options = { maxRetriesPerRequest: 0, retryStrategy: () => 50 };
    const proven = openAt(lost.port, options);
    await proven.atomicInt("x").load();
    await Promise.all([late.kill(), lost.kill()]);
    const waits = Promise.all([
      openAt(late.port, options)
        .mutex("m")
        .withLockAsync(() => 1, { timeout: 50_000 }),
      proven.mutex("m").withLockAsync(() => 2, signal()),
    ]);
    await sleep(6000);
    await Promise.all([late.restart(), lost.restart()]);
    expect(await waits).toEqual([1, 2]);
  });

  test("so does one whose store has only written values, if writes are refused for long", async () => {
    const server = await forThisTest(startServer());
    const { store } = await openStore("ioredis", server.port);
    await store.atomicInt("x").store(1);
    await server.admin.config("SET", "min-replicas-to-write", 1);
    const waiting = store.mutex("m").withLockAsync(() => "held", signal());
    await sleep(6000);
    await server.admin.config("SET", "min-replicas-to-write", 0);
    expect(await waiting).toBe("held");
  });

  test("a cluster that has no slots ends every wait", async () => {
    const server = await forThisTest(startServer({ "cluster-enabled": "yes" }));
    await expectAllToFail(allWaits(openAt(server.port)), /Hash slot not served/);
  });

  test("a wrong password ends every wait", async () => {
    const server = await forThisTest(startServer());
    await server.admin.config("SET", "requirepass", "secret");
    await expectAllToFail(allWaits(openAt(server.port, { password: "wrong" })), /WRONGPASS|NOAUTH/);
  });

  test("so do a replica's address and too many replicas, for locks", async () => {
    const { primary, replica } = await forThisTest(startPair());
    const onReplica = (await openStore("ioredis", replica.port)).store;
    const tooMany = (await openStore("ioredis", primary.port, { replicas: 2 })).store;
    await onReplica.atomicInt("x").load();
    await Promise.all([
      expectAllToFail(lockWaits(onReplica), /READONLY/),
      expectAllToFail(lockWaits(tooMany), /Only 1 of 2 replicas/),
    ]);
  });
});

withRedis(startCluster, (cluster) => {
  test.each(versionsWith("single"))(
    "a plain client of %s on a cluster's node is told so",
    async (name) => {
      const { store } = await openOnVersion(name, "single", cluster.nodes[0].port, {
        prefix: TAGS[1],
      });
      const write = store.atomicInt("y").incrementAndFetch();
      await expectAllToFail([write, ...allWaits(store), namesIn(store)], /one node of a cluster/);
      expect(await failureOf(write)).not.toBeInstanceOf(UnknownOutcomeError);
    },
  );
});
