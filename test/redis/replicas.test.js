import { setTimeout as sleep } from "node:timers/promises";
import { Cluster, Redis } from "ioredis";
import { TimeoutError } from "multiplatform-atomics";
import { LeaseLostError, redisStore, UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { createCluster, createSentinel } from "redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { referenceTests } from "../distributed/conformance/references.js";
import { latchTests } from "../distributed/conformance/latch.js";
import { aborted, failureOf, times } from "../distributed/subjects.js";
import { ALL_CLIENTS } from "./support/all-clients.js";
import { CLIENTS } from "./support/clients.js";
import { freshPrefix, LIBRARIES, openStore, storePairs, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { HOST, startPair, startSentinel, until } from "./support/server.js";

withRedis(startPair, (pair) => {
  const waits = async () =>
    Number(/cmdstat_wait:calls=(\d+)/.exec(await pair.primary.admin.info("commandstats"))[1]);

  describe.each(LIBRARIES)("%s", (library) => {
    const open = (port = pair.primary.port) => openStore(library, port, { replicas: 1 });
    const pairs = storePairs(() => CLIENTS[library](pair.primary.port), { replicas: 1 });
    describe("references", () => referenceTests(pairs));
    describe("latch", () => latchTests(pairs));

    test("100 callers on a key each share one WAIT", async () => {
      const { store } = await open();
      await store.atomicInt("warm").addAndFetch(1);
      const before = await waits();
      await times(100, (caller) => store.atomicInt(`n${caller}`).addAndFetch(1));
      expect((await waits()) - before).toBe(1);
    });

    test("a burst goes in several rounds", async () => {
      const { store } = await open();
      await store.atomicInt("warm").addAndFetch(1);
      const before = await waits();
      const counts = await times(5000, (caller) => store.atomicInt(`n${caller}`).addAndFetch(1));
      expect([new Set(counts), (await waits()) - before]).toEqual([new Set([1]), 3]);
    });

    test("a write whose connection breaks is unknown, and is not sent again", async () => {
      const proxy = await startProxy(pair.primary.port);
      const hits = (await open(proxy.port)).store.atomicInt("hits");
      await hits.addAndFetch(1);
      proxy.loses = () => proxy.lost === 0;
      expect(await failureOf(hits.addAndFetch(1))).toBeInstanceOf(UnknownOutcomeError);
      expect(await hits.addAndFetch(1)).toBe(3);
    });

    test("what the replica does not get is not acknowledged, and holds up no other command", async () => {
      let link;
      const { primary, stop } = await startPair(
        async (port) => (link = await startProxy(port)).port,
      );
      onTestFinished(stop);
      const { store, client } = await open(primary.port);
      const hold = await store.mutex("held", { lease: 1500 }).lockAsync();
      link.isMute = true;
      const ends = [];
      const write = failureOf(store.atomicInt("x").addAndFetch(1)).finally(() =>
        ends.push("write"),
      );
      const lock = failureOf(store.mutex("m").lockAsync({ timeout: 500 }));
      await until(async () => /blocked_clients:1/.test(await primary.admin.info()), "the WAIT");
      ends.push(await client.ping());
      expect(await write).toBeInstanceOf(UnknownOutcomeError);
      expect((await write).message).toMatch(/Only 0 of 1 replicas/);
      expect(ends).toEqual(["PONG", "write"]);
      expect(await lock).toBeInstanceOf(TimeoutError);
      expect(await aborted(hold.signal)).toBeInstanceOf(LeaseLostError);
    });
  });

  test.each(Object.keys(ALL_CLIENTS))(
    "with %s, the replica has each write, in the client's database",
    async (name) => {
      const client = await ALL_CLIENTS[name].single(pair.primary.port);
      const replica = pair.replica.admin.duplicate({ db: 3 });
      onTestFinished(() => replica.disconnect());
      await client.select(3);
      const store = redisStore(client, { prefix: freshPrefix(), replicas: 1 });
      onTestFinished(() => store.close().then(() => client.disconnect()));
      const hits = store.atomicInt("hits");
      for (let turn = 0; turn < 20; turn++) {
        expect(String(await hits.addAndFetch(1))).toBe(await replica.get(hits.key));
      }
    },
  );
});

withRedis(
  async () => ({}),
  () => {
    const sentinel = (port) =>
      new Redis({ sentinels: [{ host: HOST, port }], name: "main" }).on("error", () => {});

    /**
     * Two stores draw numbers and take turns at a mutex: one from the start, and one that is sent to
     * the new primary while the old one still takes writes.
     */
    async function failOverUnderLoad(replicas) {
      const servers = await startSentinel();
      onTestFinished(() => servers.stop());
      const [numbers, holds, loops] = [[], new Set(), []];
      const counts = { overlaps: 0 };
      let isOver = false;
      async function join() {
        const options = { clients: { sentinel }, prefix: "", replicas };
        const { store } = await openStore("sentinel", servers.port, options);
        const done = { draws: 0, holds: 0 };
        async function draw() {
          numbers.push(await store.atomicInt("ids").incrementAndFetch());
          done.draws++;
        }
        async function work(hold) {
          if ([...holds].some(({ signal }) => !signal.aborted)) counts.overlaps++;
          holds.add(hold);
          await sleep(50);
          holds.delete(hold);
          done.holds++;
        }
        const hold = () =>
          store.mutex("job", { lease: 2000 }).withLockAsync(work, { timeout: 3000 });
        const loop = async (act) => {
          while (!isOver) await Promise.allSettled([act(), sleep(5)]);
        };
        loops.push(loop(draw), loop(hold));
        return async function progress() {
          const goal = { draws: done.draws + 50, holds: done.holds + 5 };
          await until(() => done.draws > goal.draws && done.holds > goal.holds, "progress");
        };
      }
      const firstProgresses = await join();
      await firstProgresses();
      await servers.failOver();
      const secondProgresses = await join();
      await Promise.all([firstProgresses(), secondProgresses()]);
      isOver = true;
      await Promise.all(loops);
      return { repeats: numbers.length - new Set(numbers).size, ...counts };
    }

    test("through a planned failover, no number is given twice and no two hold a mutex", async () => {
      expect(await failOverUnderLoad(1)).toEqual({ repeats: 0, overlaps: 0 });
    });

    test("and without the option, both happen", async () => {
      const { repeats, overlaps } = await failOverUnderLoad(0);
      expect([repeats > 0, overlaps > 0]).toEqual([true, true]);
    });
  },
);

test("the option is refused where WAIT might go elsewhere, and if it is no count", () => {
  const node = { host: HOST, port: 1 };
  const routing = [
    new Cluster([node], { lazyConnect: true }),
    createCluster({ rootNodes: [{ socket: node }] }),
    createSentinel({ name: "main", sentinelRootNodes: [node] }),
  ];
  for (const client of routing) {
    expect(() => redisStore(client, { replicas: 1 })).toThrow(/may send WAIT to another server/);
    expect(redisStore(client, { replicas: 0 }).atomicInt("x").key).toBe("x");
  }
  for (const replicas of [-1, 1.5, "1", null]) {
    expect(() => redisStore(routing[0], { replicas })).toThrow(/number of replicas/);
  }
});
