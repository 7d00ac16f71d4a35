import { once } from "node:events";
import { createServer } from "node:net";
import { inspect } from "node:util";
import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { failureOf, times } from "../distributed/subjects.js";
import { runModule } from "../support/child.js";
import { freePort, HOST, until } from "../support/servers.js";
import {
  connect,
  DIRECT,
  freshDatabase,
  freshName,
  openPool,
  openStore,
  storeOn,
  urlOf,
  withPostgres,
} from "./support/fixtures.js";
import { PASSWORD } from "./support/server.js";

const printed = (value) => inspect(value, { depth: 20, showHidden: true });

/** Each kind of call fails at once, those that would otherwise wait included, and none shows the password. */
async function expectFailures(store, message) {
  const calls = [
    store.atomicInt("x").load(),
    store.atomicInt("y").incrementAndFetch(),
    store.mutex("lock").lockAsync(),
    store.mutex("leader").lead(() => {}),
    store.countDownLatch("latch", 1).waitAsync(),
    store.atomicInt("z").watch().next(),
    store.names().next(),
  ];
  for (const error of await Promise.all(calls.map(failureOf))) {
    expect(error.message).toMatch(message);
    expect(printed([error, store, store.mutex("lock")])).not.toContain(PASSWORD);
  }
}

withPostgres(DIRECT, (server) => {
  const storeAt = (login) => openStore({ connectionString: urlOf(login) });

  async function newRole(login, grants = "") {
    const [user, sql] = [freshName(), await connect(login)];
    await sql(
      `CREATE ROLE ${user} LOGIN PASSWORD '${PASSWORD}'; ${grants.replaceAll("<role>", user)}`,
    );
    return { ...login, user };
  }

  test("only a pool is taken, and what was given is not shown", async () => {
    for (const wrong of [
      undefined,
      urlOf(server.login),
      server.login,
      new pg.Client(server.login),
    ]) {
      const error = await failureOf((async () => postgresStore(wrong))());
      expect([error.name, error.message]).toEqual([
        "TypeError",
        expect.stringMatching(/a Pool of/),
      ]);
      expect(printed(error)).not.toContain(PASSWORD);
    }
    const malformed = new pg.Pool({ connectionString: `postgres://me:${PASSWORD}/@${HOST}:x/db` });
    expect(printed(await failureOf((async () => postgresStore(malformed))()))).not.toContain(
      PASSWORD,
    );
    expect(() => postgresStore(openPool(server.login), { schema: "a" })).toThrow(/Unknown option/);
  });

  test("a wrong port, password or database is named", async () => {
    const port = await freePort();
    await expectFailures(
      storeAt({ ...server.login, port }),
      `at ${HOST}:${port}: connect ECONNREFUSED`,
    );
    await expectFailures(
      storeAt({ ...server.login, password: `${PASSWORD}2` }),
      /password authentication failed/,
    );
    await expectFailures(
      storeAt({ ...server.login, database: "none" }),
      /database "none" does not exist/,
    );
  });

  test("so is an address that never answers", async () => {
    const sockets = [];
    const silent = createServer((socket) => sockets.push(socket)).listen(0, HOST);
    await once(silent, "listening");
    const store = storeAt({ ...server.login, port: silent.address().port });
    onTestFinished(() => silent.close() && sockets.forEach((socket) => socket.destroy()));
    await expectFailures(store, /at 127.0.0.1:\d+: there was no connection within 5000 ms/);
  });

  test("a role that may create nothing is told what to do, and works once the tables are there", async () => {
    const login = await freshDatabase(server);
    const role = await newRole(login);
    const store = storeAt(role);
    await expectFailures(store, /permission denied for schema public. Create it with the SQL in/);
    await openStore(login).atomicInt("x").store(1);
    await expectFailures(store, /permission denied for table multiplatform_atomics_version/);
    await (
      await connect(login)
    )(`GRANT SELECT ON multiplatform_atomics_version TO ${role.user};
      GRANT SELECT, INSERT, UPDATE, DELETE ON multiplatform_atomics TO ${role.user}`);
    expect(
      await store.mutex("lock").withLockAsync(() => store.atomicInt("x").incrementAndFetch()),
    ).toBe(2);
  });

  test("a role that may only read can load and watch", async () => {
    const login = await freshDatabase(server);
    const writer = openStore(login);
    const written = writer.atomicInt("x");
    await written.store(1);
    const reader = openStore(await newRole(login, "GRANT pg_read_all_data TO <role>"));
    const read = reader.atomicInt("x");
    const watcher = read.watch();
    expect((await watcher.next()).value).toBe(1);
    expect((await Promise.all([watcher.next(), written.store(2)]))[0].value).toBe(2);
    const others = await times(200, async (at) => {
      const atomic = reader.atomicInt(`other ${at}`);
      const values = atomic.watch();
      await values.next();
      const next = values.next();
      await atomic.load();
      await writer.atomicInt(`other ${at}`).store(7);
      return (await next).value;
    });
    expect(new Set(others)).toEqual(new Set([7]));
    await written.expire(1);
    await until(async () => (await read.load()) === 0, "the expiry");
    expect((await failureOf(read.store(3))).message).toMatch(/permission denied for table/);
  });

  test("many stores can be the first to use a database", async () => {
    for (let round = 0; round < 4; round++) {
      const login = await freshDatabase(server);
      const pools = Array.from({ length: 8 }, () => openPool(login));
      await Promise.all(pools.map((pool) => pool.query("SELECT")));
      const counts = await times(8, (at) => storeOn(pools[at]).atomicInt("x").incrementAndFetch());
      expect(counts.sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    }
  });

  test("the tables go into the pool's schema, and the store's own connections get the pool's set-up", async () => {
    const login = await freshDatabase(server);
    const owner = await newRole(login, 'CREATE SCHEMA "My App" AUTHORIZATION <role>');
    const role = await newRole(login, `ALTER ROLE <role> NOINHERIT; GRANT ${owner.user} TO <role>`);
    const pool = openPool({ ...role, max: 1, options: '-c search_path="My\\ App"' });
    pool.on("connect", (client) => client.query(`SET ROLE ${owner.user}`));
    const client = await pool.connect();
    onTestFinished(() => client.release());
    await storeOn(pool).atomicInt("x").store(7);
    expect((await client.query('SELECT text FROM "My App".multiplatform_atomics')).rows).toEqual([
      { text: "7" },
    ]);
  });

  test("the store stays with its tables when the application changes the search path", async () => {
    const pool = openPool({ ...(await freshDatabase(server)), max: 1 });
    const counter = storeOn(pool).atomicInt("x");
    await counter.store(1);
    await pool.query("CREATE SCHEMA tenant; SET search_path = tenant");
    expect(await counter.incrementAndFetch()).toBe(2);
  });

  test("a pool that asks for binary results works", async () => {
    const store = openStore({ ...(await freshDatabase(server)), binary: true });
    await store.atomicReference("x").store("é😀", { ttl: 60_000 });
    expect(await store.atomicReference("x").load()).toBe("é😀");
  });

  test("a waiter rejects once the pool has ended", async () => {
    const pool = openPool(await freshDatabase(server));
    const watcher = storeOn(pool).atomicInt("x").watch();
    await watcher.next();
    const [error] = await Promise.all([failureOf(watcher.next()), pool.end()]);
    expect(error.message).toMatch(/after calling end/);
  });

  test.each(["await store.close(); await pool.end();", "await pool.end();"])(
    "a process that has waited ends by itself after: %s",
    async (ending) => {
      const output = await runModule(`import pg from "pg";
        import { postgresStore } from "multiplatform-atomics/distributed";
        const pool = new pg.Pool(${JSON.stringify(await freshDatabase(server))});
        const store = postgresStore(pool);
        const isOpen = await store.countDownLatch("x", 1).waitAsync({ timeout: 500 });
        ${ending}
        setTimeout(() => console.log("still running"), 8000).unref();
        console.log(isOpen);`);
      expect(output).toBe("false");
    },
  );
});
