import { TimeoutError } from "multiplatform-atomics";
import { UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test } from "vitest";
import { aborted, failureOf } from "../distributed/subjects.js";
import { freePort, HOST, until } from "../support/servers.js";
import { LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

/** Each puts a server into the state in which it gives that reply, and gives what ends the state. */
const STATES = {
  async READONLY({ admin }) {
    await admin.replicaof(HOST, await freePort());
    return () => admin.replicaof("NO", "ONE");
  },
  async NOREPLICAS({ admin }) {
    await admin.config("SET", "min-replicas-to-write", 1);
    return () => admin.config("SET", "min-replicas-to-write", 0);
  },
  async BUSY({ admin }) {
    const hog = admin.duplicate();
    const hogging = hog.eval("while true do end", 0).catch(() => hog.disconnect());
    await until(() => admin.ping().then(Number, Boolean), "the script to run");
    return () => admin.script("KILL").then(() => hogging);
  },
  async NOPERM({ admin }) {
    await admin.acl("SETUSER", "default", "resetkeys");
    return () => admin.acl("SETUSER", "default", "allkeys");
  },
};
const PASSING = ["READONLY", "NOREPLICAS", "BUSY"];

withRedis(
  () => startServer({ "lua-time-limit": 10 }),
  (server) => {
    /** The state ends with the test at the latest. */
    async function enter(reply) {
      const leave = await STATES[reply](server);
      let left;
      const leaveOnce = () => (left ??= leave());
      onTestFinished(leaveOnce);
      return leaveOnce;
    }

    describe.each(LIBRARIES)("%s", (library) => {
      test.each(Object.keys(STATES))("%s is a refusal, and nothing is written", async (reply) => {
        const { store } = await openStore(library, server.port);
        const hits = store.atomicInt("hits");
        const state = store.atomicReference("state", "initial");
        await hits.store(1);
        const leave = await enter(reply);
        const calls = [hits.addAndFetch(1), state.store("next"), store.mutex("m").tryLock()];
        for (const error of await Promise.all(calls.map(failureOf))) {
          expect(error).not.toBeInstanceOf(UnknownOutcomeError);
          expect(error.message).toContain(reply);
        }
        await leave();
        expect([await hits.load(), await state.load()]).toEqual([1, "initial"]);
      });

      test.each(PASSING)("a wait with a limit rides out %s", async (reply) => {
        const { store } = await openStore(library, server.port);
        const leave = await enter(reply);
        const patient = store.mutex("m").withLockAsync(() => "held", { timeout: 30_000 });
        const error = await failureOf(store.mutex("n").lockAsync({ timeout: 1000 }));
        expect(error).toBeInstanceOf(TimeoutError);
        expect(error.cause.message).toContain(reply);
        await leave();
        expect(await patient).toBe("held");
      });

      test("but not NOPERM, and one with no limit reports a refusal at its start", async () => {
        const mutex = (await openStore(library, server.port)).store.mutex("m");
        const leave = await enter("NOPERM");
        await expect(mutex.lockAsync({ timeout: 30_000 })).rejects.toThrow(/^NOPERM/);
        await leave();
        await enter("READONLY");
        await expect(mutex.lockAsync()).rejects.toThrow(/READONLY/);
      });

      test("those who have queued in this process ride it out too", async () => {
        const mutex = (await openStore(library, server.port)).store.mutex("m", { lease: 1000 });
        const hold = await mutex.lockAsync();
        const queued = [0, 1, 2].map((turn) => mutex.withLockAsync(() => turn));
        const leave = await enter("NOREPLICAS");
        await hold.unlock();
        await leave();
        expect(await Promise.all(queued)).toEqual([0, 1, 2]);
      });

      test("a holder renews its lease, and frees its lock, after a refusal has passed", async () => {
        const { store } = await openStore(library, server.port);
        const hold = await store.mutex("m", { lease: 4500 }).lockAsync();
        const stored = () => server.admin.get(store.mutex("m").key);
        const refusals = async () =>
          /READONLY:count=(\d+)/.exec(await server.admin.info("errorstats"))?.[1];
        const [before, refusedBefore] = [await stored(), await refusals()];
        const leave = await enter("READONLY");
        await until(async () => (await refusals()) !== refusedBefore, "a refused renewal");
        await leave();
        await until(async () => (await stored()) !== before, "a renewal");
        const leaveAgain = await enter("READONLY");
        expect(await hold.unlock()).toBe(true);
        await leaveAgain();
        await until(async () => (await stored()).endsWith("::"), "the release");
      });

      test("a lease that runs out says why it was not renewed", async () => {
        const { store } = await openStore(library, server.port);
        const hold = await store.mutex("m", { lease: 2000 }).lockAsync();
        await enter("NOREPLICAS");
        expect((await aborted(hold.signal)).message).toMatch(
          /not renewed within 2000 ms.*NOREPLICAS/,
        );
      });

      test("a refusal of a write's second copy leaves its outcome unknown", async () => {
        const proxy = await startProxy(server.port);
        const hits = (await openStore(library, proxy.port)).store.atomicInt("hits");
        await hits.addAndFetch(1);
        proxy.loseNextAndGoDown();
        const failure = failureOf(hits.addAndFetch(1));
        await until(() => proxy.lost === 1, "the reply to be lost");
        await enter("NOPERM");
        proxy.comeUp();
        expect(await failure).toBeInstanceOf(UnknownOutcomeError);
        expect((await failure).cause.message).toMatch(/^NOPERM/);
      });
    });
  },
);
