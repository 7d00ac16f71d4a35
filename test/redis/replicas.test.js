import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { TimeoutError } from "multiplatform-atomics";
import { LeaseLostError, redisStore, UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test } from "vitest";
import { conformance } from "../distributed/conformance/index.js";
import { aborted, failureOf, times } from "../distributed/subjects.js";
import { runModule } from "../support/child.js";
import { HOST, until } from "../support/servers.js";
import { versionsWith } from "./support/all-clients.js";
import { CLIENTS, CLUSTER_CLIENTS, SENTINEL_CLIENTS } from "./support/clients.js";
import {
  forThisTest,
  freshPrefix,
  LIBRARIES,
  noServer,
  openOnVersion,
  openStore,
  storePairs,
  withRedis,
} from "./support/fixtures.js";
import { migrate } from "./support/migrate.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";
import {
  startCluster,
  startPair,
  startSentinel,
  TAGS,
  untilReplicated,
} from "./support/topologies.js";

const waitsOn = async ({ admin }) =>
  Number(/cmdstat_wait:calls=(\d+)/.exec(await admin.info("commandstats"))?.[1] ?? 0);
const connectionsTo = async ({ admin }) =>
  (await admin.client("LIST", "TYPE", "normal")).trim().split("\n").length;
const untilWaiting = ({ admin }) =>
  until(async () => /blocked_clients:[1-9]/.test(await admin.info("clients")), "the WAIT");

/** The replica stays in touch, but applies nothing until the returned function is called. */
async function holdBack({ admin }) {
  await admin.client("PAUSE", 50_000, "WRITE");
  const release = () => admin.client("UNPAUSE");
  onTestFinished(release);
  return release;
}

/** A write, a lock and a permit on a primary each resolve only once its replica has caught up. */
async function expectToWait(store, primary, replica) {
  await store.atomicInt("hits").incrementAndFetch();
  const release = await holdBack(replica);
  const early = [];
  const calls = [
    store.atomicInt("hits").incrementAndFetch(),
    store.atomicReference("state", "old").exchange("new"),
    store.mutex("m").withLockAsync(() => early.push("hold") && "held"),
    store.semaphore("s", 2).tryAcquire().then(Boolean),
  ];
  for (const call of calls)
    call.then(
      (result) => early.push(result),
      () => {},
    );
  await untilWaiting(primary);
  await sleep(100);
  expect(early).toEqual([]);
  await release();
  expect(await Promise.all(calls)).toEqual([2, "old", "held", true]);
}

withRedis(startPair, (pair) => {
  const open = (library, options) => openStore(library, pair.primary.port, options);

  describe("conformance", () =>
    conformance(storePairs(() => CLIENTS["node-redis"](pair.primary.port))));

  test.each(versionsWith("single"))("%s waits for the replica, on any database", async (name) => {
    const { store, client } = await openOnVersion(name, "single", pair.primary.port);
    await client.select(3);
    await expectToWait(store, pair.primary, pair.replica);
    await client.select(4);
    expect(await store.atomicInt("hits").incrementAndFetch()).toBe(1);
  });

  test.each([{ durability: "relaxed" }, { replicas: 0 }])(
    "control: not with %j",
    async (options) => {
      const { store } = await open("ioredis", options);
      await holdBack(pair.replica);
      expect(await store.atomicInt("hits").incrementAndFetch()).toBe(1);
      expect(await store.mutex("m").withLockAsync(() => "held")).toBe("held");
    },
  );

  test("a fixed number counts with relaxed durability too", async () => {
    const { store } = await open("ioredis", { durability: "relaxed", replicas: 1 });
    await expectToWait(store, pair.primary, pair.replica);
  });

  test("a replica that is behind fails a write, a lock and a lease, and holds up nothing else", async () => {
    const { store, client } = await open("ioredis");
    const hold = await store.mutex("held", { lease: 1500 }).lockAsync();
    await holdBack(pair.replica);
    const ends = [];
    const write = failureOf(store.atomicInt("x").addAndFetch(1)).finally(() => ends.push("write"));
    const lock = failureOf(store.mutex("m").lockAsync({ timeout: 500 }));
    await untilWaiting(pair.primary);
    ends.push(await client.ping(), await store.atomicInt("y").load());
    expect(await write).toBeInstanceOf(UnknownOutcomeError);
    expect((await write).message).toMatch(/Only 0 of 1 replicas/);
    expect(ends).toEqual(["PONG", 0, "write"]);
    expect(await lock).toBeInstanceOf(TimeoutError);
    expect(await aborted(hold.signal)).toBeInstanceOf(LeaseLostError);
    expect(await store.mutex("m").isLocked()).toBe(false);
  });

  describe.each(LIBRARIES)("%s", (library) => {
    test("it waits after a keyPrefix", async () => {
      const { store } = await open(library, { clientOptions: { keyPrefix: "client:" } });
      await expectToWait(store, pair.primary, pair.replica);
    });

    test("5,000 writes share a few WAITs", async () => {
      const { store } = await open(library);
      const before = await waitsOn(pair.primary);
      const counts = await times(5000, (caller) => store.atomicInt(`n${caller}`).addAndFetch(1));
      expect(new Set(counts)).toEqual(new Set([1]));
      expect((await waitsOn(pair.primary)) - before).toBeLessThan(500);
    });

    test("each write counts once, whichever connection breaks", async () => {
      const proxy = await startProxy(pair.primary.port);
      const hits = (await openStore(library, proxy.port)).store.atomicInt("hits");
      let scripts = 0;
      proxy.loses = () => [0, 4].includes(++scripts % 11);
      for (let turn = 1; turn <= 30; turn++) expect(await hits.addAndFetch(1)).toBe(turn);
      expect(proxy.lost).toBeGreaterThan(5);
    });

    test("a lock that is cancelled at any moment is left free", async () => {
      const { store } = await open(library);
      const mutex = store.mutex("m", { lease: 600_000 });
      for (let turns = 0; turns < 60; turns++) {
        const controller = new AbortController();
        const call = mutex.withLockAsync(() => {}, controller.signal).catch(() => {});
        for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
        controller.abort();
        await call;
      }
      expect(await mutex.withLockAsync(() => "free", { timeout: 30_000 })).toBe("free");
    });

    test("all stores on a client share one connection, which ends with the last", async () => {
      await until(async () => (await connectionsTo(pair.primary)) === 1, "earlier tests to end");
      const { store, client } = await open(library);
      const stores = [store, ...Array.from({ length: 20 }, () => redisStore(client))];
      await Promise.all(stores.map((each) => each.atomicInt(freshPrefix()).store(1)));
      await until(async () => (await connectionsTo(pair.primary)) === 3, "one more connection");
      const writing = store.atomicInt("hits").incrementAndFetch();
      await Promise.all(stores.slice(1).map((each) => each.close()));
      expect(await writing).toBe(1);
      await store.close();
      await until(async () => (await connectionsTo(pair.primary)) === 2, "it to end");
    });

    test("that connection keeps no process alive", async () => {
      const program = `import { redisStore } from "multiplatform-atomics/distributed";
        import { CLIENTS, disconnect } from "./test/redis/support/clients.js";
        const client = await CLIENTS["${library}"](${pair.primary.port}, { pingInterval: 1000 });
        console.log(await redisStore(client).atomicInt("${freshPrefix()}").incrementAndFetch());
        disconnect(client);
        setTimeout(() => console.log("still alive"), 20_000).unref();`;
      expect(await runModule(program)).toBe("1");
    });
  });

  test("a write whose receipt is evicted still waits, and counts once", async () => {
    const hits = (await open("ioredis")).store.atomicInt("hits");
    const release = await holdBack(pair.replica);
    const write = hits.incrementAndFetch();
    await untilWaiting(pair.primary);
    await pair.primary.admin.del(await pair.primary.admin.keys(`${hits.key}:*`));
    expect(await Promise.race([write, sleep(2500, "waiting")])).toBe("waiting");
    await release();
    expect([await write, await hits.load()]).toEqual([1, 1]);
  });

  test("a fixed number that cannot be met holds up no other store", async () => {
    const { store, client } = await open("ioredis");
    const greedy = redisStore(client, { replicas: 2 });
    onTestFinished(() => greedy.close());
    const failure = failureOf(greedy.atomicInt(freshPrefix()).store(1));
    await untilWaiting(pair.primary);
    const writes = store.atomicInt("hits").incrementAndFetch();
    expect(await Promise.race([writes, failure])).toBe(1);
  });
});

withRedis(noServer, () => {
  test("a server without replicas gets no WAIT and no connection, until one comes online", async () => {
    const [primary, replica] = [await forThisTest(startServer()), await forThisTest(startServer())];
    const { store } = await openStore("ioredis", primary.port);
    await store.mutex("warm").withLockAsync(() => store.atomicInt("count").incrementAndFetch());
    expect([await waitsOn(primary), await connectionsTo(primary)]).toEqual([0, 2]);
    await replica.admin.replicaof(HOST, primary.port);
    await until(async () => /state=online/.test(await primary.admin.info()), "the replica");
    await sleep(20);
    await expectToWait(store, primary, replica);
  });

  test.each(["kill", "freeze"])(
    "a replica's %s costs no default lease, and then no wait",
    async (end) => {
      const { primary, replica } = await forThisTest(startPair());
      const { store } = await openStore("ioredis", primary.port);
      const hits = store.atomicInt("hits");
      const hold = await store.mutex("m").lockAsync();
      // The first renewal is due at 3.3 s, and the lease would end at 10 s.
      await sleep(2500);
      await replica[end]();
      expect(await hits.incrementAndFetch()).toBe(1);
      const before = await waitsOn(primary);
      await hits.incrementAndFetch();
      expect(await waitsOn(primary)).toBeLessThanOrEqual(before + 1);
      await sleep(5000);
      expect([await hold.unlock(), hold.signal.aborted]).toEqual([true, false]);
    },
  );

  test("a fixed number never falls", async () => {
    const { primary, replica } = await forThisTest(startPair());
    const hits = (await openStore("ioredis", primary.port, { replicas: 1 })).store.atomicInt(
      "hits",
    );
    await hits.store(1);
    await replica.kill();
    for (let turn = 0; turn < 5; turn++) await expect(hits.store(2)).rejects.toThrow(/Only 0 of 1/);
  });

  test("every replica must have a write, but not one that is still loading", async () => {
    const { primary, replica } = await forThisTest(startPair());
    const slow = { "key-load-delay": 100_000, "loading-process-events-interval-bytes": 1024 };
    const second = await forThisTest(startServer(slow));
    const { store } = await openStore("ioredis", primary.port);
    await primary.admin.config("SET", "rdbcompression", "no");
    await times(500, (turn) => primary.admin.set(`filler${turn}`, "x".repeat(100)));
    await second.admin.replicaof(HOST, primary.port);
    await until(
      async () => /slave1:.*state=online/.test(await primary.admin.info()),
      "the transfer",
    );
    expect(await store.atomicInt("early").incrementAndFetch()).toBe(1);
    expect(await second.admin.info("persistence")).toMatch(/\bloading:1/);
    await second.admin.config("SET", "key-load-delay", 0);
    await untilReplicated(primary, 2);
    await expectToWait(store, primary, second);
    await expectToWait(redisStore(primary.admin, { prefix: freshPrefix() }), primary, replica);
  });
});

withRedis(startSentinel, (sentinel) => {
  test.each(versionsWith("sentinel"))("%s waits for the replica through Sentinel", async (name) => {
    const { store } = await openOnVersion(name, "sentinel", sentinel.port);
    await expectToWait(store, sentinel.roles.primary, sentinel.roles.replica);
  });

  test("a lock that times out while it is confirmed leaves the user's client connected", async () => {
    const { store, client } = await openOnVersion("ioredis 6", "sentinel", sentinel.port);
    const id = await client.client("ID");
    const release = await holdBack(sentinel.roles.replica);
    const timeouts = Array.from({ length: 30 }, (_, at) => 1000 + at * 40);
    await Promise.all(
      timeouts.map((timeout) => failureOf(store.mutex(`m${timeout}`).lockAsync({ timeout }))),
    );
    await release();
    await store.atomicInt("hits").store(1);
    expect(await client.client("ID")).toBe(id);
  });
});

withRedis(
  () => startSentinel({ password: "secret" }),
  (sentinel) => {
    const SET_UPS = {
      ioredis: (sentinels) => ({ sentinels, sentinelPassword: "secret" }),
      "node-redis": (sentinelRootNodes) => ({
        sentinelRootNodes,
        sentinelClientOptions: { password: "secret" },
      }),
    };

    test.each(LIBRARIES)(
      "%s has the Sentinels' login, and needs only one of them",
      async (library) => {
        const frozen = await startProxy(sentinel.port);
        const nodes = [frozen.port, sentinel.port].map((port) => ({ host: HOST, port }));
        const options = { clients: SENTINEL_CLIENTS, clientOptions: SET_UPS[library](nodes) };
        const { store } = await openStore(library, sentinel.port, options);
        frozen.isDown = true;
        await expectToWait(store, sentinel.roles.primary, sentinel.roles.replica);
      },
    );

    test("a replica that is long dead holds up no new client", async () => {
      await sentinel.roles.replica.kill();
      await sleep(3500);
      const clientOptions = SET_UPS.ioredis([{ host: HOST, port: sentinel.port }]);
      const { store } = await openStore("ioredis", sentinel.port, {
        clients: SENTINEL_CLIENTS,
        clientOptions,
      });
      const before = await waitsOn(sentinel.roles.primary);
      expect(await store.atomicInt("hits").incrementAndFetch()).toBe(1);
      expect((await waitsOn(sentinel.roles.primary)) - before).toBe(1);
    });
  },
);

withRedis(
  () => startCluster({ replicated: 2 }),
  (cluster) => {
    const prefixOn = (node) => TAGS[node] + freshPrefix();

    describe.each([undefined, 1])("with replicas: %s", (replicas) => {
      test.each(versionsWith("cluster"))("%s waits for the replica of each node", async (name) => {
        const { client } = await openOnVersion(name, "cluster", cluster.port);
        for (const [at, replica] of cluster.replicas.entries()) {
          const store = redisStore(client, { prefix: prefixOn(at), replicas });
          onTestFinished(() => store.close());
          await expectToWait(store, cluster.nodes[at], replica);
        }
      });
    });

    describe.each(LIBRARIES)("%s", (library) => {
      const open = (options) =>
        openStore(library, cluster.port, { clients: CLUSTER_CLIENTS, ...options });

      test("a node without a replica takes writes, unless the number is fixed", async () => {
        const hits = async (replicas) =>
          (await open({ prefix: prefixOn(2), replicas })).store.atomicInt("x");
        expect(await (await hits()).incrementAndFetch()).toBe(1);
        await expect((await hits(1)).incrementAndFetch()).rejects.toThrow(/Only 0 of 1/);
      });

      test("a write needs no node but its own", async () => {
        const { store } = await open({ prefix: prefixOn(0) });
        const others = cluster.nodes.slice(1);
        others.forEach((node) => node.freeze());
        const write = store.atomicInt("hits").incrementAndFetch();
        expect(await write.finally(() => others.forEach((node) => node.thaw()))).toBe(1);
      });

      test("writes on all nodes at once, after a keyPrefix", async () => {
        const { store } = await open({ clientOptions: { keyPrefix: "client:" } });
        const counts = await times(1000, (turn) => store.atomicInt(`n${turn}`).incrementAndFetch());
        expect(new Set(counts)).toEqual(new Set([1]));
      });

      test("a node that is taking over a slot confirms its writes", async () => {
        // The slots of these two tags are on the first node.
        const prefix = { ioredis: "{f}", "node-redis": "{j}" }[library];
        const { store } = await open({ prefix });
        const hits = store.atomicInt("hits");
        await hits.incrementAndFetch();
        const before = await waitsOn(cluster.nodes[1]);
        async function beforeKeys() {
          const hold = await store.mutex("m").tryLock();
          expect([Boolean(hold), await hits.incrementAndFetch()]).toEqual([true, 2]);
          expect(await waitsOn(cluster.nodes[1])).toBeGreaterThan(before);
        }
        await migrate(cluster.nodes, hits.key, { beforeKeys });
        expect(await hits.incrementAndFetch()).toBe(3);
      });
    });

    test("ioredis reaches the nodes through its natMap", async () => {
      const proxy = await startProxy(cluster.nodes[0].port);
      const natMap = { [`${HOST}:${cluster.nodes[0].port}`]: { host: HOST, port: proxy.port } };
      const options = { clients: CLUSTER_CLIENTS, clientOptions: { natMap }, prefix: prefixOn(0) };
      const { store } = await openStore("ioredis", cluster.port, options);
      let scripts = 0;
      await store.atomicInt("hits").incrementAndFetch();
      proxy.loses = () => void scripts++;
      await store.atomicInt("hits").incrementAndFetch();
      expect(scripts).toBeGreaterThanOrEqual(2);
    });
  },
);

test("the option replicas must be a count", () => {
  const client = new Redis({ lazyConnect: true });
  for (const replicas of [-1, 1.5, "1", null]) {
    expect(() => redisStore(client, { replicas })).toThrow(/number of replicas/);
  }
});
