import { redisStore } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test } from "vitest";
import { OPENERS, times } from "../distributed/subjects.js";
import { VALUES } from "../distributed/values.js";
import { importRelease } from "../support/released.js";
import { CLIENTS, CLUSTER_CLIENTS, disconnect } from "./support/clients.js";
import { freshPrefix, LIBRARIES, withRedis } from "./support/fixtures.js";
import { startServer, startSlottedServer } from "./support/server.js";

const released = await importRelease(new URL("release-8cad291.js.gz", import.meta.url));

const FORMS = [
  ["one server", startServer, CLIENTS],
  ["a cluster", startSlottedServer, CLUSTER_CLIENTS],
];

for (const [form, start, clients] of FORMS) {
  withRedis(start, (server) => {
    describe.each(LIBRARIES)(`beside a store of 8cad291, on %s and ${form}`, (library) => {
      async function openBoth() {
        const prefix = freshPrefix();
        return times(2, async (side) => {
          const client = await clients[library](server.port);
          const store = [released.redisStore, redisStore][side](client, { prefix });
          onTestFinished(() => store.close().then(() => disconnect(client)));
          return store;
        });
      }

      test("no add, update or guarded write is lost, and tokens grow", async () => {
        const stores = await openBoth();
        const tokens = [];
        await times(100, async (turn) => {
          const store = stores[turn % 2];
          await OPENERS.AtomicLong(store, "adds").addAndFetch(1);
          await OPENERS.AtomicArray(store, "updates").updateAt(1, (n) => n + 1);
          await store.mutex("lock").withLockAsync(async ({ token }) => {
            tokens.push(token);
            const guarded = OPENERS.AtomicReference(store, "guarded");
            await guarded.store((await guarded.load()) + 1);
          });
        });
        for (const store of stores) {
          expect([
            await OPENERS.AtomicLong(store, "adds").load(),
            await OPENERS.AtomicArray(store, "updates").loadAt(1),
            await OPENERS.AtomicReference(store, "guarded").load(),
          ]).toEqual([100n, 100, 100]);
        }
        expect(tokens.filter((token, at) => token <= tokens[at - 1])).toEqual([]);
      });

      test.each([0, 1])(
        "side %i reads what the other wrote, and sees its brief opening",
        async (side) => {
          const stores = await openBoth();
          const [mine, theirs] = [stores[side], stores[1 - side]];
          await theirs.atomicReference("values").store(VALUES);
          expect(await mine.atomicReference("values").load()).toStrictEqual(VALUES);
          const [waiter, opener] = [mine, theirs].map((store) => store.countDownLatch("latch", 1));
          const waiting = waiter.waitAsync({ timeout: 10_000 });
          await waiter.count();
          await Promise.all([opener.countDown(), opener.delete()]);
          expect(await waiting).toBe(true);
        },
      );
    });
  });
}
