import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { failureOf, stall, times } from "../distributed/subjects.js";
import { until } from "../support/servers.js";
import {
  connect,
  DIRECT,
  freshDatabase,
  openPool,
  openStore,
  storeOn,
  withPostgres,
} from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";

/** Every release must take the same lock for a key, so the numbers for "x" are written out. */
const LOCK_X = "SELECT pg_advisory_xact_lock(1836081457, 2122721347)";
const LOCK_ROW_X = "SELECT FROM multiplatform_atomics WHERE key = 'x' FOR UPDATE";

withPostgres(DIRECT, (server) => {
  async function setUp() {
    const login = await freshDatabase(server);
    const store = openStore(login);
    await store.atomicInt("x").store(0);
    return { login, store, sql: await connect(login) };
  }

  test.each([LOCK_X, LOCK_ROW_X])(
    "a key that is blocked by %s delays no other key, and no renewal",
    async (lock) => {
      const { store, sql } = await setUp();
      await sql(`BEGIN; ${lock}`);
      let isBlocked = true;
      const adding = times(3, () => store.atomicInt("x").incrementAndFetch()).finally(
        () => (isBlocked = false),
      );
      await store.mutex("lock", { lease: 1500 }).withLockAsync(async () => {
        for (const end = performance.now() + 3500; performance.now() < end; await sleep(10))
          await store.atomicInt("y").incrementAndFetch();
      });
      expect(isBlocked).toBe(true);
      await sql("COMMIT");
      expect(await adding).toEqual([1, 2, 3]);
    },
  );

  test("nor do more blocked keys than fit into a transaction", async () => {
    const { login, store } = await setUp();
    const proxy = await startProxy(login);
    proxy.decide = (text) => (text.includes("COMMIT\0") ? "freeze" : undefined);
    // With this lease, the server lets them stall for minutes.
    const mutexOf = (each, at) => each.mutex(`lock ${at}`, { lease: 600_000 });
    const stalled = [openStore(proxy.login), openStore(proxy.login)];
    times(100, (at) => mutexOf(stalled[at % 2], at).tryLock()).catch(() => {});
    await until(
      () => proxy.sent.filter((text) => text.includes("COMMIT\0")).length >= 2,
      "the stalls",
    );
    let hasSettled = false;
    const blocked = times(100, (at) =>
      mutexOf(store, at)
        .tryLock()
        .catch(() => {})
        .finally(() => (hasSettled = true)),
    );
    expect([await store.atomicInt("x").incrementAndFetch(), hasSettled]).toEqual([1, false]);
    proxy.cut();
    await blocked;
  });

  test("a blocked renewal delays no other renewal", async () => {
    const { store, sql } = await setUp();
    await store.delete("x");
    const holds = await times(2, (at) => store.mutex("xy"[at], { lease: 1500 }).lockAsync());
    await sql(`BEGIN; ${LOCK_X}`);
    await sleep(3500);
    expect(holds.map(({ signal }) => signal.aborted)).toEqual([true, false]);
    await sql("COMMIT");
  });

  test("a key that stays blocked fails with nothing written, and can be loaded meanwhile", async () => {
    const { store, sql, login } = await setUp();
    await sql(`BEGIN; ${LOCK_X}`);
    const failing = failureOf(store.atomicInt("x").incrementAndFetch());
    expect(await openStore(login).atomicInt("x").load()).toBe(0);
    expect((await failing).message).toMatch(/^Cannot use PostgreSQL.*"x" stayed locked/);
    await sql("COMMIT");
    expect(await store.atomicInt("x").incrementAndFetch()).toBe(1);
  });

  test("every store gets its turns at keys for which the others keep queuing", async () => {
    const { login } = await setUp();
    const stores = Array.from({ length: 8 }, () => openStore(login));
    const turns = Array(stores.length * 3).fill(0);
    await times(turns.length, async (at) => {
      const counter = stores[at % stores.length].atomicInt(`hot ${at % 3}`);
      for (; turns.some((count) => count < 20); turns[at]++) await counter.incrementAndFetch();
    });
    const counts = await times(3, (at) => stores[0].atomicInt(`hot ${at}`).load());
    const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number);
    expect(sumOf(counts)).toBe(sumOf(turns));
  });

  test.each([
    ["between statements", (text) => text.includes("COMMIT\0"), "small"],
    ["while it sends a large value", (text) => text.startsWith("xxxx"), "x".repeat(900_000)],
  ])("a client that vanishes %s holds its key for less than a lease", async (_, isLast, value) => {
    const { store, login } = await setUp();
    const proxy = await startProxy(login);
    const vanishing = openStore(proxy.login).atomicReference("value");
    await vanishing.load();
    await new Promise((resolve) => {
      proxy.decide = (text) => (isLast(text) ? (resolve(), "freeze") : undefined);
      vanishing.store(value).catch(() => {});
    });
    // This would fail after ten seconds.
    expect(await store.atomicReference("value").exchange("next")).toBe(undefined);
  });

  test("a process that stalls in a transaction starts it again", async () => {
    const { login } = await setUp();
    const pool = openPool(login);
    let hasStalled = false;
    pool.on("connect", (client) => {
      const query = client.query.bind(client);
      client.query = async (config) => {
        const result = await query(config);
        if (!hasStalled && config.text.startsWith("BEGIN")) {
          hasStalled = true;
          stall(3000);
        }
        return result;
      };
    });
    expect([await storeOn(pool).atomicInt("x").incrementAndFetch(), hasStalled]).toEqual([1, true]);
  });

  test("callers that hold all of the pool's connections can await the store, and keep their locks", async () => {
    const pool = openPool({ ...(await setUp()).login, max: 3 });
    const store = storeOn(pool);
    const clients = await times(3, () => pool.connect());
    onTestFinished(() => clients.forEach((client) => client.release()));
    const counts = await times(3, (at) =>
      store.mutex(`lock ${at}`, { lease: 1500 }).withLockAsync(async () => {
        await sleep(2000);
        return store.atomicInt("x").incrementAndFetch();
      }),
    );
    expect(counts.sort()).toEqual([1, 2, 3]);
    const { waitingCount } = pool;
    for (let turn = 0; turn < 20; turn++) await store.atomicInt("x").incrementAndFetch();
    expect([waitingCount > 0, pool.waitingCount]).toEqual([true, waitingCount]);
    const hold = await store.mutex("last", { lease: 600_000 }).lockAsync();
    await store.close();
    await hold.unlock();
    const other = storeOn(pool).mutex("last");
    await until(async () => !(await other.isLocked()), "the release");
  });

  test("a process that computes in long pieces keeps its lock, and can write", async () => {
    const { store } = await setUp();
    const count = await store.mutex("lock", { lease: 20_000 }).withLockAsync(async () => {
      const adding = store.atomicInt("x").incrementAndFetch();
      for (let piece = 0; piece < 19; piece++, await nextTurn()) stall(1100);
      return adding;
    });
    expect(count).toBe(1);
  });

  test("a write waits for its key for longer than the application's statement_timeout", async () => {
    const { login, sql } = await setUp();
    await sql(`BEGIN; ${LOCK_X}`);
    const adding = openStore({ ...login, statement_timeout: 800 })
      .atomicInt("x")
      .incrementAndFetch();
    expect((await Promise.all([adding, sleep(2000).then(() => sql("COMMIT"))]))[0]).toBe(1);
  });

  test("while the table is locked, all calls fail in time, and their connections do not pile up", async () => {
    const { login, store, sql } = await setUp();
    await sql("BEGIN; LOCK TABLE multiplatform_atomics");
    // Tried one after another, these would outlast the test.
    const writes = times(3000, (at) => failureOf(store.atomicInt(`key ${at}`).store(1)));
    for (let turn = 0; turn < 4; turn++) await failureOf(store.atomicInt("x").load());
    for (const { message } of await writes) expect(message).toMatch(/stayed locked/);
    await sleep(1500);
    const waiting = await (
      await connect(login)
    )(
      "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()",
    );
    expect(waiting.length).toBe(1);
    await sql("COMMIT");
    expect(await store.atomicInt("x").incrementAndFetch()).toBe(1);
  });

  test("a key is not seen to expire while a write that extends it is being committed", async () => {
    const { login, store } = await setUp();
    const pool = openPool(login);
    const slow = storeOn(pool).atomicInt("x");
    await slow.load();
    const client = await pool.connect();
    const query = client.query.bind(client);
    client.query = (config) =>
      sleep(config.text.includes("INSERT") ? 1200 : 0).then(() => query(config));
    client.release();
    await store.atomicInt("x").store(5, { ttl: 600 });
    let count;
    const adding = slow.incrementAndFetch({ ttl: 60_000 }).then((result) => (count = result));
    const seen = new Set();
    for (let turn = 0; count === undefined; turn++) {
      seen.add(await store.atomicInt("x").load());
      // These writes sweep expired rows.
      await times(32, (at) => store.atomicInt(`other ${at}`).store(turn));
    }
    // On a very slow machine the key expires before the write has read it.
    expect([await adding, seen.has(0)]).not.toEqual([6, true]);
  });

  test("a transaction takes no more locks than the server has room for", async () => {
    const proxy = await startProxy((await setUp()).login);
    const store = openStore(proxy.login);
    await times(2000, (at) => store.atomicInt(`key ${at}`).store(1));
    expect(Math.max(...proxy.sent.map((text) => text.split("pg_try_advisory").length - 1))).toBe(
      64,
    );
  });

  test("a row that the database refuses fails only its own call", async () => {
    const { store, sql } = await setUp();
    await sql("ALTER TABLE multiplatform_atomics ADD CHECK (key <> 'b')");
    const results = await Promise.allSettled(
      [..."abc"].map((name) => store.atomicInt(name).store(1)),
    );
    expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
  });

  test("closing ends a blocked call, and leaves no connection in use", async () => {
    const { login, sql } = await setUp();
    const pool = openPool(login);
    const store = storeOn(pool);
    await sql(`BEGIN; ${LOCK_X}`);
    const [error] = await Promise.all([failureOf(store.atomicInt("x").store(1)), store.close()]);
    expect(error.message).toBe("The store is closed");
    await until(() => pool.idleCount === pool.totalCount, "the connections");
  });
});
