import { fork } from "node:child_process";
import { describe, expect, onTestFinished, test } from "vitest";
import { OPENERS, times } from "../distributed/subjects.js";
import { isLinearizable } from "../evidence/linearizability.js";
import { specificationOf, SUBJECTS } from "../evidence/subjects.js";
import { freshPrefix, LIBRARIES, openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

const PROCESSES = 3;

function startProcess(order) {
  const main = new URL("./support/process-main.js", import.meta.url);
  const child = fork(main, {
    serialization: "advanced",
    execArgv: [],
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  onTestFinished(() => child.kill("SIGKILL"));
  child.send(order);
  const result = new Promise((resolve, reject) => {
    child.once("message", (message) => resolve(message.result));
    child.once("close", () => reject(new Error(`A process ended:\n${errors}`)));
  });
  return { child, result };
}

withRedis(startServer, (server) => {
  /** The processes take the two libraries in turn. */
  async function inProcesses(job, input, bug) {
    const prefix = freshPrefix();
    const results = await times(PROCESSES, (seed) => {
      const order = { library: LIBRARIES[seed % 2], port: server.port, prefix, bug, job };
      return startProcess({ ...order, input: { ...input, seed, count: PROCESSES } }).result;
    });
    return { results, store: (await openStore("ioredis", server.port, { prefix })).store };
  }

  async function checkHistories(names, bug) {
    const { results } = await inProcesses("record", { names, calls: 100 }, bug);
    return names.map((name) => {
      const callers = results.flatMap((histories) => histories[name]);
      const overlaps = callers[0].some(({ start, end }) =>
        callers
          .slice(2)
          .flat()
          .some((other) => other.start < end && start < other.end),
      );
      const subject = SUBJECTS[name];
      return {
        overlaps,
        linearizable: isLinearizable(callers, subject.initial, specificationOf(subject)),
      };
    });
  }

  test("histories of every type are linearizable", async () => {
    const checks = await checkHistories(Object.keys(OPENERS));
    expect(checks.map(({ linearizable }) => linearizable)).toEqual(checks.map(() => true));
    expect(checks.some(({ overlaps }) => overlaps)).toBe(true);
  });

  test("and the checker catches a swap that does not compare", async () => {
    const [check] = await checkHistories(["AtomicInt"], "a swap that does not compare");
    expect(check.linearizable).toBe(false);
  });

  test.each([undefined, "a swap that does not compare"])(
    "update loses nothing; bug: %s",
    async (bug) => {
      const { store } = await inProcesses("update", { turns: 500 }, bug);
      const { n } = await store.atomicReference("state").load();
      expect(n === PROCESSES * 5000).toBe(!bug);
    },
  );

  async function countsSeenByToken(bug) {
    const { results } = await inProcesses("lock", { turns: 50 }, bug);
    const holds = results.flat().sort((a, b) => Number(a.token - b.token));
    return holds.map(({ seen }) => seen);
  }

  test("the mutex excludes, and its tokens follow the order of the holds", async () => {
    expect(await countsSeenByToken()).toEqual(
      Array.from({ length: PROCESSES * 50 }, (_, at) => at),
    );
  });

  test("and with a lock for each request, holders see the same count", async () => {
    const counts = await countsSeenByToken("a lock for each request");
    expect(new Set(counts).size).toBeLessThan(counts.length);
  });

  describe.each(LIBRARIES)("%s", (library) => {
    test("the lock of a holder passes on after kill -9, and not before", async () => {
      const prefix = freshPrefix();
      const { store } = await openStore(library, server.port, { prefix });
      const holder = startProcess({
        library,
        port: server.port,
        prefix,
        job: "hold",
        input: { lease: 1500 },
      });
      const token = await holder.result;
      await expect(store.mutex("lock").lockAsync({ timeout: 1800 })).rejects.toThrow(
        /Timed out after/,
      );
      const next = store.mutex("lock").withLockAsync((hold) => hold.token);
      holder.child.kill("SIGKILL");
      expect(await next).toBeGreaterThan(token);
    });
  });
});
