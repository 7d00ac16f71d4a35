// A store's waiters also poll every two seconds. These tests stop that timer, so only a notification wakes them.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { until } from "../support/servers.js";
import {
  connect,
  DIRECT,
  freshDatabase,
  openStore,
  POOLED,
  withPostgres,
} from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";

async function setUp(server) {
  const login = await freshDatabase(server);
  const proxy = await startProxy(login);
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const [writer, waiter] = [openStore(proxy.login), openStore(proxy.login)];
  onTestFinished(() => vi.useRealTimers());
  const countSent = (pattern) => proxy.sent.filter((text) => pattern.test(text)).length;
  const watcher = waiter.atomicInt("x").watch();
  await watcher.next();
  /** Writes once the watcher sleeps, and waits until it has seen that. */
  async function passOn(value, meanwhile = () => sleep(200)) {
    const next = watcher.next();
    await meanwhile();
    await writer.atomicInt("x").store(value);
    expect((await next).value).toBe(value);
  }
  return { login, proxy, writer, waiter, countSent, passOn };
}

for (const each of [DIRECT, POOLED]) {
  withPostgres(each, (server) => {
    test("a write, a release and an opening wake those who wait for them", async () => {
      const { writer, waiter, passOn, countSent } = await setUp(server);
      for (const value of [1, 2, 3]) await passOn(value);
      const hold = await writer.mutex("lock", { lease: 600_000 }).lockAsync();
      const waits = Promise.all([
        waiter.mutex("lock").withLockAsync(() => "held"),
        waiter.countDownLatch("latch", 1).waitAsync(),
      ]);
      await sleep(500);
      await Promise.all([hold.unlock(), writer.countDownLatch("latch", 1).countDown()]);
      expect(await waits).toEqual(["held", true]);
      expect(countSent(/LISTEN/)).toBe(each === DIRECT ? 1 : 0);
    });

    if (each === POOLED) return;

    test("only watched keys are published, and they are not polled", async () => {
      const { login, writer, passOn, countSent } = await setUp(server);
      const sql = await connect(login);
      const isFlagged = async () =>
        (await sql("SELECT FROM multiplatform_atomics WHERE field = -4")).length;
      await passOn(1, () => until(isFlagged, "the flag"));
      await sleep(500);
      const [published, polls] = [countSent(/NOTIFY/), countSent(/xmin/)];
      await writer.atomicInt("y").store(1);
      await passOn(2, () => sleep(500));
      expect([countSent(/NOTIFY/) - published, countSent(/xmin/) - polls]).toEqual([1, 0]);
    });

    test.each([
      ["breaks", (proxy) => proxy.cut()],
      ["goes silent", (proxy) => proxy.freeze(/LISTEN/)],
    ])("a watcher misses nothing when its connection %s", async (_, harm) => {
      const { proxy, passOn, countSent } = await setUp(server);
      await passOn(1, () => until(() => countSent(/LISTEN/), "LISTEN").then(() => sleep(300)));
      await passOn(2, () => sleep(200).then(() => harm(proxy)));
      await passOn(3, () => until(() => countSent(/LISTEN/) === 2, "the second LISTEN"));
    });
  });
}
