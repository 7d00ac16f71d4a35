import { LeaseLostError } from "multiplatform-atomics/distributed";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { aborted, times } from "../distributed/subjects.js";
import { until } from "../support/servers.js";
import { versionsWith } from "./support/all-clients.js";
import {
  forThisTest,
  LIBRARIES,
  noServer,
  openOnVersion,
  openStore,
  withRedis,
} from "./support/fixtures.js";
import { startServer } from "./support/server.js";
import { startSentinel, startSlottedServer } from "./support/topologies.js";

/** No renewal is due within a test, so only the reconnect can tell the holder. */
const LONG = { lease: 600_000 };
const FORMS = { single: startServer, cluster: startSlottedServer, sentinel: startSentinel };

withRedis(noServer, () => {
  test.each(Object.keys(FORMS))(
    "after a restart without data, every %s client tells its holders",
    async (form) => {
      const servers = await forThisTest(FORMS[form]());
      const holds = [];
      for (const name of versionsWith(form)) {
        const { store } = await openOnVersion(name, form, servers.port);
        holds.push(
          await store.mutex("m", LONG).lockAsync(),
          await store.semaphore("s", 2, LONG).tryAcquire(),
        );
      }
      const server = servers.roles?.primary ?? servers;
      await server.kill();
      await server.restart();
      for (const { signal } of holds) expect(await aborted(signal)).toBeInstanceOf(LeaseLostError);
    },
  );
});

withRedis(startServer, (server) => {
  describe.each(LIBRARIES)("%s", (library) => {
    test("a reconnect alone renews each hold, and adds no listener for it", async () => {
      const onWarning = vi.fn();
      process.on("warning", onWarning);
      onTestFinished(() => process.off("warning", onWarning));
      const { store } = await openStore(library, server.port);
      const mutexes = Array.from({ length: 20 }, (_, at) => store.mutex(`m${at}`, LONG));
      const holds = await times(20, (at) => mutexes[at].lockAsync());
      const stored = () => server.admin.mget(mutexes.map(({ key }) => key));
      for (let breaks = 0; breaks < 3; breaks++) {
        const before = await stored();
        await server.admin.client("KILL", "TYPE", "normal");
        await until(
          async () => (await stored()).every((text, at) => text !== before[at]),
          "renewals",
        );
      }
      expect(await times(20, (at) => holds[at].unlock())).toEqual(Array(20).fill(true));
      expect(onWarning).not.toHaveBeenCalled();
    });
  });
});
