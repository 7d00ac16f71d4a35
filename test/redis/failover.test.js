import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { seededRandom } from "../support/random.js";
import { Primary } from "../../src/distributed/drivers/redis/replicas/primary.ts";
import * as source from "../../src/distributed/index.ts";
import { until } from "../support/servers.js";
import { CLUSTER_CLIENTS, SENTINEL_CLIENTS } from "./support/clients.js";
import { FailoverLoad } from "./support/failover-load.js";
import { forThisTest, LIBRARIES, noServer, openStore, withRedis } from "./support/fixtures.js";
import {
  isClusterUp,
  startCluster,
  startSentinel,
  TAGS,
  untilReplicated,
} from "./support/topologies.js";

const isPrimary = async ({ admin }) => (await admin.role())[0] === "master";

/** The primary loses its replica, takes writes for a moment, and dies. */
async function crash({ primary, replica }, random) {
  replica.freeze();
  await primary.admin.client("KILL", "TYPE", "replica");
  await sleep(500 + random.below(400));
  await primary.kill();
  replica.thaw();
}

async function onSentinel() {
  const sentinel = await forThisTest(startSentinel({ downAfter: 2000 }));
  const { roles } = sentinel;
  return {
    port: sentinel.port,
    clients: SENTINEL_CLIENTS,
    async unplanned(random) {
      await crash(roles, random);
      await sentinel.untilFailedOver();
      await roles.replica.restart();
      await sentinel.rejoin();
      await untilReplicated(roles.primary);
    },
    async planned() {
      await sentinel.beginFailover();
      await sentinel.untilFailedOver();
    },
  };
}

async function onCluster() {
  const { nodes, replicas, port } = await forThisTest(
    startCluster({ replicated: 1, nodeTimeout: 2000 }),
  );
  const [first, second] = [nodes[0], replicas[0]];
  return {
    port,
    clients: CLUSTER_CLIENTS,
    async unplanned(random) {
      await crash({ primary: first, replica: second }, random);
      await until(() => isPrimary(second), "the election");
      await first.restart();
      await untilReplicated(second);
      // The `connect` of ioredis never settles if it meets a node that takes the cluster for down.
      for (const node of [...nodes, second]) await until(() => isClusterUp(node), "the cluster");
    },
    async planned() {
      // A replica refuses this until it has caught up, and gives up if that takes long.
      const takeOver = () =>
        first.admin.cluster("FAILOVER").then(
          () => sleep(300),
          () => {},
        );
      await until(async () => (await isPrimary(first)) || takeOver(), "the handover");
    },
  };
}

/** Both libraries work from the start, and more stores join after each failover, as in a deploy. */
async function runThroughFailovers(start, options, seed) {
  const servers = await start();
  const random = seededRandom(seed);
  const load = new FailoverLoad(random);
  async function join(library) {
    const settings = { clients: servers.clients, prefix: TAGS[0], ...options };
    load.join((await openStore(library, servers.port, settings)).store);
  }
  for (const library of LIBRARIES) await join(library);
  onTestFinished(() => void load.end());
  await load.progress();
  for (const failOver of [servers.unplanned, servers.planned]) {
    await sleep(random.below(300));
    await failOver(random);
    await join(random.pick(LIBRARIES));
    await load.progress();
  }
  return load.end();
}

withRedis(noServer, () => {
  describe.each([
    ["Sentinel", onSentinel],
    ["a cluster", onCluster],
  ])("through an unplanned and a planned failover on %s", { timeout: 180_000 }, (_, start) => {
    test("no number is given twice, and no two hold a mutex", async () => {
      expect(await runThroughFailovers(start, {}, 1)).toEqual({ repeats: 0, overlaps: 0 });
    });

    test("control: not with relaxed durability", async () => {
      const { repeats } = await runThroughFailovers(start, { durability: "relaxed" }, 1);
      expect(repeats).toBeGreaterThan(0);
    });
  });

  describe("in Sentinel's planned failover", () => {
    async function openAll(sentinel, options) {
      const settings = { clients: SENTINEL_CLIENTS, prefix: "", ...options };
      const open = async (library) => (await openStore(library, sentinel.port, settings)).store;
      return Promise.all(LIBRARIES.map(open));
    }

    test.each([
      [0, undefined],
      [1, undefined],
      [1, "Sentinel's count of replicas is ignored"],
    ])(
      "a first write ever, made as a replica is promoted, lands on it, with %i more replicas; bug: %s",
      async (spares, bug) => {
        const sentinel = await forThisTest(startSentinel({ spares }));
        const { primary, replica } = sentinel.roles;
        const spy = bug && vi.spyOn(Primary.prototype, "hearFromSentinel").mockReturnValue();
        onTestFinished(() => spy?.mockRestore());
        const stores = await openAll(sentinel, { build: bug && source });
        await sentinel.beginFailover();
        await until(
          async () => (await primary.admin.info()).includes(`connected_slaves:${spares}`),
          "the promotion",
        );
        const numbers = await Promise.all(
          stores.map((store) => store.atomicInt("ids").incrementAndFetch()),
        );
        if (bug) expect(await replica.admin.get("ids")).not.toBe("2");
        else expect([numbers.sort(), await replica.admin.get("ids")]).toEqual([[1, 2], "2"]);
      },
    );

    // A hold that the failover catches would keep the new primary's mutex until the old primary has
    // stepped down. So this load begins afterwards, which makes the control sure to fail.
    test.each([
      ["strict", false],
      ["relaxed", true],
    ])(
      "with %s durability, stores on both primaries hold a mutex at once: %s",
      async (durability, overlap) => {
        const sentinel = await forThisTest(startSentinel());
        const earlier = await openAll(sentinel, { durability });
        await sentinel.beginFailover();
        await sentinel.untilFailedOver();
        const load = new FailoverLoad(seededRandom(1));
        onTestFinished(() => void load.end());
        for (const store of [...earlier, ...(await openAll(sentinel, { durability }))])
          load.join(store);
        if (overlap) await until(() => load.overlaps > 0, "two holders");
        else await load.progress();
        expect((await load.end()).overlaps > 0).toBe(overlap);
      },
    );

    test("an unlock on the former primary still frees the lock", async () => {
      const sentinel = await forThisTest(startSentinel());
      const [store, other] = await openAll(sentinel);
      const hold = await store.mutex("m", { lease: 600_000 }).lockAsync();
      await sentinel.beginFailover();
      await sentinel.untilFailedOver();
      expect(await hold.unlock()).toBe(true);
      await until(
        async () => (await sentinel.roles.primary.admin.get("m")).endsWith("::"),
        "the release",
      );
      expect(await other.mutex("m").withLockAsync(() => "free")).toBe("free");
    });

    test("holders keep their default leases, and a fixed number works again with the replica", async () => {
      const sentinel = await forThisTest(startSentinel());
      const stores = await openAll(sentinel);
      const fixed = (await openAll(sentinel, { replicas: 1 })).map((store) =>
        store.atomicInt("ids"),
      );
      const holds = await Promise.all(stores.map((store, at) => store.mutex(`m${at}`).lockAsync()));
      await sentinel.beginFailover();
      await sentinel.untilFailedOver();
      for (const ids of fixed)
        await expect(ids.store(1)).rejects.toThrow(/Replicas did not confirm/);
      await sleep(9000);
      await sentinel.rejoin();
      await untilReplicated(sentinel.roles.primary);
      for (const ids of fixed) await ids.store(2);
      expect(await Promise.all(holds.map((hold) => hold.unlock()))).toEqual([true, true]);
    });
  });
});
