import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { UnknownOutcomeError } from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test } from "vitest";
import { failureOf } from "../distributed/subjects.js";
import { connect, DIRECT, freshDatabase, openStore, withPostgres } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";
import { startServer } from "./support/server.js";

withPostgres(DIRECT, (server) => {
  async function throughProxy() {
    const proxy = await startProxy(await freshDatabase(server));
    const store = openStore(proxy.login);
    await store.atomicInt("x").store(0);
    return { proxy, store, counter: store.atomicInt("x") };
  }

  test.each([
    ["lose answer", 1],
    ["break", 0],
  ])(
    "a COMMIT without an answer has an unknown outcome, and is not repeated: %s",
    async (fate, count) => {
      const { proxy, counter } = await throughProxy();
      proxy.next(/COMMIT\0/, fate);
      const [write, read] = await Promise.all(
        [counter.incrementAndFetch(), counter.load()].map(failureOf),
      );
      expect([write, read].map((error) => error instanceof UnknownOutcomeError)).toEqual([
        true,
        false,
      ]);
      expect(await counter.load()).toBe(count);
    },
  );

  test.each([/BEGIN/, /SELECT text/, /INSERT/])(
    "a write whose connection breaks at %s is applied once",
    async (step) => {
      const { proxy, counter } = await throughProxy();
      const [count] = await Promise.all([
        counter.incrementAndFetch(),
        proxy.next(step, "lose answer"),
      ]);
      expect([count, await counter.load()]).toEqual([1, 1]);
    },
  );

  test("calls on a server that has gone silent fail, and work once it is back", async () => {
    const { proxy, store, counter } = await throughProxy();
    proxy.decide = () => "freeze";
    const first = failureOf(counter.incrementAndFetch());
    await sleep(100);
    for (const error of await Promise.all([first, failureOf(store.atomicInt("y").store(1))])) {
      expect(error.message).toMatch(/^Cannot use PostgreSQL.*no answer within 10000 ms/);
    }
    proxy.decide = () => undefined;
    expect(await counter.incrementAndFetch()).toBe(1);
  });

  test("a renewal whose connection goes silent is made on another", async () => {
    const { proxy, store } = await throughProxy();
    const hold = await store.mutex("lock", { lease: 6000 }).lockAsync();
    await proxy.next(/BEGIN/, "freeze");
    await sleep(4500);
    expect(await hold.unlock()).toBe(true);
  });

  test("holders, waiters and watchers ride out a crash", async () => {
    const login = await freshDatabase(server);
    const [mine, theirs] = [openStore(login), openStore(login)];
    const hold = await mine.mutex("lock", { lease: 60_000 }).lockAsync();
    const watcher = theirs.atomicInt("x").watch();
    await watcher.next();
    await server.crash();
    const waits = Promise.all([theirs.mutex("lock").lockAsync(), watcher.next()]);
    expect((await failureOf(mine.atomicInt("x").store(1))).message).toMatch(
      /^Cannot use PostgreSQL/,
    );
    await sleep(500);
    await server.restart();
    await mine.atomicInt("x").store(2);
    expect(await hold.unlock()).toBe(true);
    const [next, { value }] = await waits;
    expect([next.token > hold.token, value]).toEqual([true, 2]);
  });

  test.each([
    ["strict", "off", "on"],
    ["strict", "remote_apply", "remote_apply"],
    ["strict", "local", "on"],
    ["relaxed", "on", "off"],
  ])("a %s store turns a synchronous_commit of %s into %s", async (durability, given, expected) => {
    const login = await freshDatabase(server);
    const store = openStore(
      { ...login, options: `-c synchronous_commit=${given}` },
      { durability },
    );
    await store.atomicInt("x").load();
    const sql = await connect(login);
    await sql(
      "ALTER TABLE multiplatform_atomics ADD mode text DEFAULT current_setting('synchronous_commit')",
    );
    await store.atomicInt("x").store(1);
    await store.mutex("lock").lockAsync();
    expect(await sql("SELECT mode FROM multiplatform_atomics")).toEqual([[expected], [expected]]);
  });

  test("while a synchronous standby is missing, writes fail without piling up, and no load guesses", async () => {
    const primary = await startServer();
    onTestFinished(() => primary.stop());
    const [store, reader, sql] = [
      openStore(primary.login),
      openStore(primary.login),
      await connect(primary.login),
    ];
    async function setStandbys(names) {
      await sql(`ALTER SYSTEM SET synchronous_standby_names = '${names}'`);
      await sql("SELECT pg_reload_conf()");
      await sleep(500);
    }
    await store.atomicInt("x").store(1, { ttl: 5000 });
    await setStandbys("absent");
    expect(await failureOf(store.atomicInt("x").store(2, { ttl: 600_000 }))).toBeInstanceOf(
      UnknownOutcomeError,
    );
    for (const name of "abc")
      expect((await failureOf(store.atomicInt(name).store(1))).message).toMatch(
        /standby does not answer/,
      );
    expect(await sql("SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'")).toHaveLength(1);
    const [found] = await Promise.all([
      reader.atomicInt("x").load(),
      sleep(500).then(() => setStandbys("")),
    ]);
    expect([found, await store.atomicInt("a").incrementAndFetch()]).toEqual([2, 1]);
  });

  test("a standby is not read, since its data may be old", async () => {
    const standby = await startServer();
    onTestFinished(() => standby.stop());
    const store = openStore(standby.login);
    const counter = store.atomicInt("x");
    await counter.store(1);
    await standby.crash();
    writeFileSync(join(standby.folder, "standby.signal"), "", { mode: 0o666 });
    await standby.restart();
    for (const call of [
      () => counter.load(),
      () => counter.compareAndSet(5, 6),
      () => store.names().next(),
      () => openStore(standby.login).mutex("lock").lockAsync(),
    ])
      expect((await failureOf(call())).message).toMatch(/it is a standby/);
  });
});
