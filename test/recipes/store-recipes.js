// The recipes of docs/recipes.md, in real processes. SQLite, PostgreSQL and Redis all run these tests.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { run } from "../support/child.js";
import {
  compiledName,
  compileExamples,
  newProject,
  readExamples,
  replaced,
  toJavaScript,
} from "../support/doc-examples.js";

const PROCESSES = 3;
/** Only a guard against hangs. */
const PATIENCE = 60_000;

/** Makes a project with the recipes. `edit` is a file's name, a part of it and what replaces that part. */
function projectWith(storeVariables, edit) {
  const cwd = newProject("better-sqlite3", "ioredis", "pg");
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  compileExamples(cwd, "docs/distributed.md", "docs/recipes.md");
  if (edit) {
    const [file, part, replacement] = edit;
    const { code } = readExamples("docs/recipes.md").find(({ name }) => name === file);
    writeFileSync(join(cwd, compiledName(file)), toJavaScript(replaced(code, part, replacement)));
  }
  const env = {
    ...process.env,
    POSTGRES_URL: "",
    REDIS_URL: "",
    SQLITE_FILE: "",
    PORT: "0",
    ...storeVariables,
  };
  return { cwd, env };
}

/** Runs `body` in a process that has the recipes' store, and gives what it returns. */
async function inProcess(project, body) {
  const program = `import { setTimeout as sleep } from "node:timers/promises";
    import { closeStore, store } from "./store.js";
    async function meetTheOthers(name) {
      const latch = store.countDownLatch(name, ${PROCESSES});
      await latch.countDown();
      await latch.waitAsync();
    }
    console.log(JSON.stringify((await (async () => { ${body} })()) ?? null));
    await closeStore();`;
  const { stdout } = await run(
    process.execPath,
    ["--input-type=module", "--eval", program],
    project,
  );
  return JSON.parse(stdout);
}

const inEachProcess = (project, body) =>
  Promise.all(Array.from({ length: PROCESSES }, () => inProcess(project, body)));

async function startService(project, program = "service.js") {
  const child = spawn(process.execPath, [program], {
    ...project,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exit = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL"));
  const [line] = await once(createInterface({ input: child.stdout }), "line");
  const { port } = JSON.parse(line);
  async function request() {
    const [response] = await once(get({ host: "127.0.0.1", port, agent: false }), "response");
    const { statusCode: status, headers } = response;
    return { status, retryAfter: headers["retry-after"], body: await text(response) };
  }
  return { child, exit, port, request };
}

const startServices = (project) =>
  Promise.all(Array.from({ length: PROCESSES }, () => startService(project)));

/** `freshStore` gives the environment variables that select an empty store. */
export function testStoreRecipes(freshStore) {
  const setUp = async (edit) => projectWith(await freshStore(), edit);

  describe("the rate limit", () => {
    const askAtOnce = `
      const { admit } = await import("./rate-limit.js");
      const response = { writeHead: () => ({ end() {} }) };
      await meetTheOthers("start");
      const answers = await Promise.all(Array.from({ length: 150 }, () => admit(store, "ada", response)));
      return answers.filter(Boolean).length;`;
    const countAdmitted = async (project) =>
      (await inEachProcess(project, askAtOnce)).reduce((sum, count) => sum + count);

    test("admits exactly the limit, and lists every request", async () => {
      const project = await setUp();
      expect(await countAdmitted(project)).toBe(100);
      const list = `return [...(await (await import("./rate-limit.js")).listHits(store))];`;
      expect(await inProcess(project, list)).toEqual([["ada", 150 * PROCESSES]]);
    });

    test("control: admits more if it loads and then stores", async () => {
      const racy = "hits.load().then(async (old) => (await hits.store(old + 1), old + 1))";
      const project = await setUp(["rate-limit.ts", "hits.incrementAndFetch()", racy]);
      expect(await countAdmitted(project)).toBeGreaterThan(100);
    });
  });

  describe("the token bucket", () => {
    /** The clock stands still, so no token comes back. */
    const takeSlowly = `
      const { takeToken } = await import("./token-bucket.js");
      const realNow = Date.now;
      const take = () => {
        Date.now = () => 1e12;
        const taking = takeToken(store, "ada");
        Date.now = realNow;
        return taking;
      };
      await meetTheOthers("start");
      let taken = 0;
      for (let round = 0; round < 5; round++, await sleep(100))
        taken += (await Promise.all([take(), take(), take(), take()])).filter(Boolean).length;
      return [taken, await store.atomicReference("bucket:ada").remainingTtl()];`;
    const slowRefill = ["token-bucket.ts", "REFILL_MS = 500", "REFILL_MS = 5000"];

    test("admits exactly its capacity from all processes, and expires when it is full again", async () => {
      const results = await inEachProcess(await setUp(slowRefill), takeSlowly);
      expect(results.reduce((sum, [taken]) => sum + taken, 0)).toBe(20);
      for (const [, ttl] of results) expect(ttl).toBeLessThanOrEqual(100_000);
    });

    test("admits no more than it refills, when it is in use for longer than its ttl", async () => {
      const project = await setUp(["token-bucket.ts", "REFILL_MS = 500", "REFILL_MS = 25"]);
      const [taken, elapsed] = await inProcess(
        project,
        `const { takeToken } = await import("./token-bucket.js");
        let taken = 0;
        const start = Date.now();
        while (Date.now() < start + 1800) taken += await takeToken(store, "ada").finally(() => sleep(1));
        return [taken, Date.now() - start];`,
      );
      expect(taken).toBeGreaterThan(0);
      expect(taken).toBeLessThanOrEqual(20 + elapsed / 25);
    });
  });

  test("erasing a user removes their names of every type, and no other user's", async () => {
    const left = await inProcess(
      await setUp(),
      `const { eraseUser, prefixOf } = await import("./erase.js");
      for (const user of ["ada", "ada:b", "adam"]) await store.atomicInt(prefixOf(user) + "hits").store(1);
      await store.atomicArray(prefixOf("ada") + "cart", 3, null).storeAt(1, "tea");
      await store.mutex(prefixOf("ada") + "lock").withLockAsync(() => {});
      await eraseUser(store, "ada");
      const names = [];
      for await (const name of store.names()) names.push(name);
      return names.sort();`,
    );
    expect(left).toEqual(["user:ada%3Ab:hits", "user:adam:hits"]);
  });

  test("each migration runs once and in order, and no process goes on before the last", async () => {
    const logs = await inEachProcess(
      await setUp(),
      `const { migrate } = await import("./migrate.js");
      const log = store.atomicReference("log", []);
      const steps = [1, 2, 3].map((step) => () => sleep(50).then(() => log.update((old) => [...old, step])));
      await meetTheOthers("start");
      await migrate(store, steps);
      return log.load();`,
    );
    expect(logs).toEqual(Array(PROCESSES).fill([1, 2, 3]));
  });

  describe("the flags", () => {
    const setTwoAtOnce = `
      const { followFlags, setFlags } = await import("./flags.js");
      await Promise.all([setFlags(store, { greeting: "Hi" }), setFlags(store, { newCheckout: true })]);
      return followFlags(store, AbortSignal.abort());`;

    test("keep both of two changes that are made at once", async () => {
      expect(await inProcess(await setUp(), setTwoAtOnce)).toEqual({
        greeting: "Hi",
        newCheckout: true,
      });
    });

    test("control: lose one if they are loaded and then stored", async () => {
      const project = await setUp([
        "flags.ts",
        "update((old) => ({ ...old, ...changes }))",
        "load().then((old) => changesIn(store).store({ ...old, ...changes }))",
      ]);
      expect(await inProcess(project, setTwoAtOnce)).toEqual({
        greeting: "Hello",
        newCheckout: true,
      });
    });
  });

  describe("the token", () => {
    const withGetToken = (body) => `
      const { sharedToken } = await import("./token.js");
      const fresh = (value) => ({ value, expiresAt: Date.now() + 3_600_000 });
      ${body}`;

    // A refresh ends only when every process has found the token missing and asked for the lock.
    const askAtOnce = withGetToken(`
      const asked = store.countDownLatch("asked", ${PROCESSES});
      const getToken = sharedToken(store, async () => {
        await asked.waitAsync();
        return fresh(await store.atomicInt("refreshes").incrementAndFetch());
      });
      const tokens = Promise.all(Array.from({ length: 100 }, getToken));
      // These come after the recipe's two loads, since calls on one name keep their order.
      for (const _ of [1, 2]) await store.atomicReference("token", null).load();
      await asked.countDown();
      return (await tokens).map(({ value }) => value);`);
    async function askInEachProcess(project) {
      const tokens = new Set((await inEachProcess(project, askAtOnce)).flat());
      const refreshes = await inProcess(project, `return store.atomicInt("refreshes").load();`);
      return { tokens: [...tokens], refreshes };
    }

    test("is refreshed once for all processes", async () => {
      expect(await askInEachProcess(await setUp())).toEqual({ tokens: [1], refreshes: 1 });
    });

    test.each([
      ["the lock", 'store.mutex("token-refresh")', "{ withLockAsync: (action) => action() }"],
      ["the second check", "if (old && isUsable(old, refused)) return old;", ""],
    ])("control: is refreshed more often without %s", async (_, part, replacement) => {
      const { refreshes } = await askInEachProcess(await setUp(["token.ts", part, replacement]));
      expect(refreshes).toBeGreaterThan(1);
    });

    test("is read while another holds the lock, and asked for again after a failure", async () => {
      const body = withGetToken(`
        let attempts = 0;
        const getToken = sharedToken(store, async () => {
          if (++attempts === 1) throw new Error("down");
          return fresh("second");
        });
        const failure = await getToken().catch((error) => error.message);
        await getToken();
        return [failure, (await store.mutex("token-refresh").withLockAsync(getToken)).value, attempts];`);
      expect(await inProcess(await setUp(), body)).toEqual(["down", "second", 2]);
    });

    test("is saved although the first write fails", async () => {
      const body = withGetToken(`
        const stored = store.atomicReference("token", null);
        let writes = 0;
        const failingOnce = {
          load: () => stored.load(),
          compareAndSet: (old, token) =>
            ++writes === 1 ? Promise.reject(new Error("down")) : stored.compareAndSet(old, token),
        };
        const unreliable = { atomicReference: () => failingOnce, mutex: (name) => store.mutex(name) };
        await sharedToken(unreliable, async () => fresh("new"))();
        return (await stored.load()).value;`);
      expect(await inProcess(await setUp(), body)).toBe("new");
    });

    test.each([
      ["a logout", "stored.delete()", ["logged out", null]],
      ["a login", 'stored.store(fresh("other user"))', ["other user", "other user"]],
    ])("gives way to %s during a refresh", async (_, change, expected) => {
      const body = withGetToken(`
        const stored = store.atomicReference("token", null);
        await stored.store({ value: "old", expiresAt: 0 });
        const getToken = sharedToken(store, async (old) => {
          if (!old) throw new Error("logged out");
          await ${change};
          return fresh("late");
        });
        const result = await getToken().then(({ value }) => value, ({ message }) => message);
        return [result, (await stored.load())?.value];`);
      expect(await inProcess(await setUp(), body)).toEqual(expected);
    });

    test("is refreshed once when the server refuses it", async () => {
      const body = withGetToken(`
        let refreshes = 0;
        const getToken = sharedToken(store, async () => fresh(++refreshes));
        const refused = await getToken();
        const tokens = [...(await Promise.all([getToken(refused), getToken(refused)])), await getToken(refused)];
        return tokens.map(({ value }) => value);`);
      expect(await inProcess(await setUp(), body)).toEqual([2, 2, 2]);
    });
  });

  describe("the job", () => {
    // One tick lasts for decades, and each leader resigns as soon as it has started its work.
    const leadAndResign = `
      const { runEachTick } = await import("./cron.js");
      const ticks = [];
      const schedule = { name: "report", periodMs: 1e12, run: async (tick) => void ticks.push(+tick) };
      for (let term = 0; term < 3; term++) {
        const stop = new AbortController();
        const resigning = {
          atomicLong: (name) => store.atomicLong(name),
          mutex: (name) => ({
            lead: (action, options) =>
              store.mutex(name).lead((term) => (setImmediate(() => stop.abort()), action(term)), options),
          }),
        };
        await runEachTick(resigning, schedule, stop.signal);
      }
      return ticks;`;

    test("runs a tick once, however often the leader changes", async () => {
      expect((await inEachProcess(await setUp(), leadAndResign)).flat()).toHaveLength(1);
    });

    test("control: runs it again under each leader if it does not record its ticks", async () => {
      const project = await setUp(["cron.ts", "(await lastTick.fetchAndMax(tick)) < tick", "true"]);
      expect((await inEachProcess(project, leadAndResign)).flat()).toHaveLength(3 * PROCESSES);
    });

    test("goes on after a run that fails, and after its period has changed", async () => {
      const body = `
        const { runEachTick } = await import("./cron.js");
        console.error = () => {};
        const ticks = [];
        for (const periodMs of [20, 100]) {
          const stop = new AbortController();
          async function run(tick) {
            if (ticks.push([+tick, periodMs]) % 3 === 0) stop.abort();
            throw new Error("failed");
          }
          await runEachTick(store, { name: "report", periodMs, run }, stop.signal);
        }
        return ticks;`;
      const ticks = await inProcess(await setUp(), body);
      expect(new Set(ticks.map(([tick]) => tick)).size).toBe(6);
      for (const [tick, period] of ticks) expect(tick % period).toBe(0);
    });
  });

  test("the service follows its flags, limits requests and shuts down on a signal", async () => {
    const project = await setUp(["rate-limit.ts", "LIMIT = 100", "LIMIT = 1_000_000"]);
    const services = await startServices(project);
    expect(await services[0].request()).toMatchObject({ status: 200, body: "Hello" });

    await inProcess(
      project,
      `await (await import("./flags.js")).setFlags(store, { greeting: "Hi" });`,
    );
    for (const { request } of services)
      await vi.waitUntil(async () => (await request()).body === "Hi", PATIENCE);

    await inProcess(
      project,
      `await store.atomicInt("hits:127.0.0.1").store(1e6, { ttl: 600_000 });`,
    );
    for (const { request } of services) {
      const { status, retryAfter } = await request();
      expect([status, retryAfter]).toEqual([429, expect.stringMatching(/^([45]\d\d|600)$/)]);
    }

    for (const { child } of services) child.kill("SIGTERM");
    for (const { exit } of services) expect(await exit).toEqual([0, null]);
    expect(await inProcess(project, `return store.mutex("leader:report").isLocked();`)).toBe(false);
  });

  test("the cluster shuts down although a client keeps its connection open", async () => {
    const { child, exit, port, request } = await startService(await setUp(), "primary.js");
    const idle = connect(port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => idle.destroy());
    await once(idle, "connect");
    expect(await request()).toMatchObject({ status: 200 });
    child.kill("SIGTERM");
    expect(await exit).toEqual([0, null]);
  });
}
