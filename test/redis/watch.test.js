import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { redisStore } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { aborted, times } from "../distributed/subjects.js";
import { HOST, until } from "../support/servers.js";
import { stopPolling } from "../support/stop-polling.js";
import { nextValue, staysPending, valuesUntil, watch } from "../watch/conformance.js";
import { notificationTests } from "../watch/notification-tests.js";
import { CLIENTS, CLUSTER_CLIENTS } from "./support/clients.js";
import { freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { migrate } from "./support/migrate.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";
import { startCluster, startSentinel } from "./support/topologies.js";

function openPair(library, port, options) {
  const prefix = freshPrefix();
  return times(2, async () => (await openStore(library, port, { prefix, ...options })).store);
}

/** Resolves with a pending `next`, once its watcher has had the time to subscribe and go to sleep. */
async function asleepOn(atomic) {
  const watcher = watch(atomic);
  await watcher.next();
  const next = nextValue(watcher);
  await sleep(300);
  return { watcher, next };
}

withRedis(startServer, (server) => {
  const callsOf = async (command) =>
    Number(
      new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(
        await server.admin.info("commandstats"),
      )?.[1] ?? 0,
    );

  describe.each(LIBRARIES)("%s", (library) => {
    notificationTests(() =>
      openPair(library, server.port, { clientOptions: { keyPrefix: "client:" } }),
    );

    test.each([{}, { enableOfflineQueue: false, disableOfflineQueue: true }])(
      "watchers ride out an outage and catch up, and a leader leads again, with %j",
      async (clientOptions) => {
        const [proxy, prefix] = [await startProxy(server.port), freshPrefix()];
        const { store } = await openStore(library, proxy.port, { prefix, clientOptions });
        const { store: other } = await openStore(library, server.port, { prefix });
        const { next } = await asleepOn(store.atomicInt("x"));
        const paused = watch(store.atomicInt("x"));
        await paused.next();
        const [stop, signals] = [new AbortController(), []];
        const led = store
          .mutex("m", { lease: 1000 })
          .lead(({ signal }) => signals.push(signal), stop.signal);
        await until(() => signals.length > 0, "the first term");
        proxy.isDown = true;
        proxy.cut();
        await Promise.all([other.atomicInt("x").store(1), aborted(signals[0])]);
        const resumed = nextValue(paused);
        await sleep(1500);
        proxy.comeUp();
        expect([await next, await resumed]).toEqual([1, 1]);
        await until(() => !signals.at(-1).aborted, "the next term");
        stop.abort();
        await led;
      },
    );
  });

  test("control: without the watch flag nothing is published", async () => {
    stopPolling();
    const [mine, theirs] = await openPair("ioredis", server.port, { bug: "no watch flag" });
    const { next } = await asleepOn(mine.atomicInt("x"));
    await theirs.atomicInt("x").store(1);
    expect(await staysPending(next)).toBe(true);
  });

  test.each([undefined, "no read after a subscription"])(
    "a write between the first read and the subscription is seen; bug: %s",
    async (bug) => {
      stopPolling();
      const [prefix, client] = [freshPrefix(), await CLIENTS.ioredis(server.port)];
      const store = redisStore(client, { prefix });
      onTestFinished(() => store.close().then(() => client.disconnect()));
      const { store: other } = await openStore("ioredis", server.port, { prefix });
      let allowSubscribing;
      const allowed = new Promise((resolve) => (allowSubscribing = resolve));
      const duplicate = client.duplicate.bind(client);
      client.duplicate = (options) => {
        const copy = duplicate(options);
        const subscribe = copy.subscribe.bind(copy);
        // With the bug the store never hears that it has subscribed, and so does not read again.
        const confirm = () => bug && new Promise(() => {});
        copy.subscribe = (name) => allowed.then(() => subscribe(name)).then(confirm);
        return copy;
      };
      const { next } = await asleepOn(store.atomicInt("x"));
      await other.atomicInt("x").store(1);
      allowSubscribing();
      if (bug) expect(await staysPending(next)).toBe(true);
      else expect(await next).toBe(1);
    },
  );

  test("writes that nobody watches publish nothing, but for one after a watcher has left", async () => {
    const [store] = await openPair("ioredis", server.port);
    const [int, reference] = [store.atomicInt("int"), store.atomicReference("reference")];
    async function publishedByWrites() {
      const before = await callsOf("publish");
      for (let turn = 0; turn < 3; turn++) {
        await Promise.all([int.incrementAndFetch(), reference.store({}, { ttl: 60_000 })]);
        await Promise.all([int.delete(), reference.expire(60_000)]);
      }
      return (await callsOf("publish")) - before;
    }
    expect(await publishedByWrites()).toBe(0);
    await (await asleepOn(int)).watcher.return();
    expect([await publishedByWrites(), await publishedByWrites()]).toEqual([1, 0]);
  });

  test("a bare SET and a bare INCRBY are seen by the poll", async () => {
    const prefix = freshPrefix();
    const { store } = await openStore("ioredis", server.port, { prefix });
    const [first, second] = await times(2, (at) => asleepOn(store.atomicInt(`${at}`)));
    await server.admin.set(`${prefix}0`, 4);
    await server.admin.incrby(`${prefix}1`, 5);
    expect([await first.next, await second.next]).toEqual([4, 5]);
  });

  test("a poll does not fetch an unchanged value again, and writes nothing", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const reference = store.atomicReference("x");
    await reference.store("x".repeat(100_000));
    await asleepOn(reference);
    const [sets, requests] = [await callsOf("set"), vi.spyOn(client, "evalsha")];
    await until(() => requests.mock.settledResults[0]?.value, "a poll");
    expect([requests.mock.settledResults[0].value.length < 100, await callsOf("set")]).toEqual([
      true,
      sets,
    ]);
  });

  test("a receipt does not keep what a watcher read in the same tick", async () => {
    const { store } = await openStore("ioredis", server.port);
    const reference = store.atomicReference("x");
    await reference.store("secret");
    const started = watch(reference);
    await started.next();
    await Promise.all([watch(reference).next(), started.next(), reference.delete()]);
    const texts = await server.admin.mget(await server.admin.keys(`${reference.key}*`));
    expect(texts.join()).not.toContain("secret");
  });

  test("a server that is out of memory can still be watched", async () => {
    const { store } = await openStore("ioredis", server.port);
    await server.admin.config("SET", "maxmemory", 1);
    onTestFinished(() => server.admin.config("SET", "maxmemory", 0));
    const { next } = await asleepOn(store.atomicInt("x"));
    await server.admin.config("SET", "maxmemory", 0);
    await store.atomicInt("x").store(3);
    expect(await next).toBe(3);
  });

  test("watchers do not keep the writes to their key from sharing requests", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const int = store.atomicInt("x");
    const requests = vi.spyOn(client, "evalsha");
    await times(500, () => Promise.all([int.incrementAndFetch(), valuesUntil(watch(int), 500)]));
    expect(requests.mock.calls.length).toBeLessThan(20);
  });

  test("a lease that is too short for the store's requests rejects lead", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const evalsha = client.evalsha.bind(client);
    client.evalsha = (...args) => sleep(60).then(() => evalsha(...args));
    await expect(store.mutex("m", { lease: 100 }).lead(() => {})).rejects.toThrow(/too short/);
  });

  test.each([
    ["an add", (store) => store.atomicLong("x"), (it) => it.incrementAndFetch()],
    [
      "a reference's store",
      (store) => store.atomicReference("x"),
      (it) => it.store({}, { ttl: 60_000 }),
    ],
    ["an update", (store) => store.atomicReference("x", 0), (it) => it.update((n) => n + 1)],
  ])("remainingTtl adds no request to %s", async (_, open, write) => {
    const { store, client } = await openStore("ioredis", server.port);
    const atomic = open(store);
    await Promise.all([write(atomic), atomic.remainingTtl()]);
    await write(atomic);
    const requests = vi.spyOn(client, "evalsha");
    await write(atomic);
    const alone = requests.mock.calls.length;
    await times(10, () => Promise.all([write(atomic), atomic.remainingTtl()]));
    expect(requests.mock.calls.length - alone).toBe(alone);
  });

  test("a reference's store that has given up comparing still starts its ttl", async () => {
    const { store, client } = await openStore("ioredis", server.port);
    const reference = store.atomicReference("x");
    const evalsha = client.evalsha.bind(client);
    let races = 0;
    client.evalsha = (...args) => {
      if (args.includes("expect")) client.set(reference.key, `mpa1:value::${++races}`);
      return evalsha(...args);
    };
    const [, ttl] = await Promise.all([
      reference.store("mine", { ttl: 60_000 }),
      reference.remainingTtl(),
    ]);
    expect([races, await reference.load(), ttl <= 60_000]).toEqual([16, "mine", true]);
  });
});

withRedis(startCluster, (cluster) => {
  describe.each(LIBRARIES)("%s in a cluster", (library) => {
    notificationTests(() => openPair(library, cluster.port, { clients: CLUSTER_CLIENTS }));

    test("writes and watchers go on while their slot waits to move", async () => {
      const [mine, theirs] = await openPair(library, cluster.port, { clients: CLUSTER_CLIENTS });
      const [watched, written] = [mine.atomicInt("x"), theirs.atomicInt("x")];
      await written.incrementAndFetch();
      stopPolling();
      async function beforeKeys() {
        await written.incrementAndFetch();
        const { next } = await asleepOn(watched);
        await written.store(5);
        expect(await next).toBe(5);
      }
      await migrate(cluster.nodes, written.key, { beforeKeys });
    });
  });
});

withRedis(startSentinel, (sentinel) => {
  test("a watcher follows a failover to the new primary", async () => {
    const client = new Redis({ sentinels: [{ host: HOST, port: sentinel.port }], name: "main" });
    const store = redisStore(client.on("error", () => {}));
    onTestFinished(() => store.close().then(() => client.disconnect()));
    const { watcher, next } = await asleepOn(store.atomicInt("x"));
    await sentinel.beginFailover();
    await sentinel.untilFailedOver();
    await sentinel.roles.replica.kill();
    const { store: other } = await openStore("ioredis", sentinel.roles.primary.port, {
      prefix: "",
    });
    await other.atomicInt("x").store(1);
    expect(await next).toBe(1);
    const later = valuesUntil(watcher, 2);
    await until(
      async () => (await sentinel.roles.primary.admin.pubsub("NUMSUB", "x:mpa1:wake"))[1],
      "a subscriber",
    );
    await other.atomicInt("x").store(2);
    expect(await later).toEqual([2]);
  });
});
