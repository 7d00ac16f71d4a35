// The lock is written twice, in Lua and for tables. Both get the same random steps on the same clock.
import * as shipped from "multiplatform-atomics/distributed";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect, freshFile } from "../sqlite/files.js";
import { seededRandom } from "../support/random.js";
import { driverOf, withoutQueue } from "../distributed/driver.js";
import { openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

const STEPS = {
  async lock(driver, request, queues = true) {
    const { token, retryIn, hasJoined } = await driver.lock(request, queues);
    return { token, retryIn, hasJoined };
  },
  try: (driver, request) => STEPS.lock(driver, request, false),
  renew: (driver, request) => driver.renew(request),
  unlock: (driver, request) => driver.unlock(request),
  count: (driver, request) => driver.countHolders(request),
};

withRedis(startServer, (server) => {
  async function compareOn({ sqliteStore }, kind, permitChoices, seed) {
    const { store, client } = await openStore("ioredis", server.port);
    const evaluate = client.eval.bind(client);
    client.evalsha = () => Promise.reject(new Error("NOSCRIPT"));
    client.eval = (script, ...rest) => {
      const time = `{ ${Math.floor(Date.now() / 1000)}, ${(Date.now() % 1000) * 1000} }`;
      return evaluate(script.replace(/call\('TIME'\)(?=\nlocal now)/, time), ...rest);
    };
    const database = connect(freshFile());
    database.exec("PRAGMA synchronous = OFF");
    const drivers = [store, sqliteStore(database)].map(driverOf);
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());

    const random = seededRandom(seed);
    const { key } = store.mutex("x");
    for (let turn = 0; turn < 1000; turn++) {
      vi.setSystemTime(Date.now() + random.pick([0, 0, 1, 10, 50, 249, 250, 700]));
      const step = random.pick(["lock", "lock", ...Object.keys(STEPS)]);
      const [id, lease] = [`id${random.below(6)}`, random.pick([100, 500, 2000])];
      const request = { key, kind, id, lease, permits: random.pick(permitChoices) };
      const [inLua, onTable] = await Promise.all(drivers.map((it) => STEPS[step](it, request)));
      expect(onTable, `step ${turn}, ${step} by ${id}`).toEqual(inLua);
    }
  }

  test.each([
    ["mutex", [1], 1],
    ["mutex", [1], 2],
    ["semaphore", [1], 3],
    ["semaphore", [3], 4],
    ["semaphore", [1, 2, 3], 5],
  ])("a %s of %j permits answers alike on a table and in Lua, seed %i", (kind, permits, seed) =>
    compareOn(shipped, kind, permits, seed),
  );

  test("control: not if the table has no queue", async () => {
    const planted = { sqliteStore: withoutQueue(shipped.sqliteStore) };
    await expect(compareOn(planted, "mutex", [1], 1)).rejects.toThrow(/step \d+, /);
  });
});
