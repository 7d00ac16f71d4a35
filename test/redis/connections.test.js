import { test } from "vitest";
import { run } from "../support/child.js";
import { ALL_CLIENTS } from "./support/all-clients.js";
import { withRedis } from "./support/fixtures.js";
import { startSlottedServer } from "./support/topologies.js";

const CASES = Object.keys(ALL_CLIENTS).flatMap((name) => [
  [name, "single"],
  [name, "cluster"],
]);

withRedis(startSlottedServer, (server) => {
  test.concurrent.for(CASES)(
    "on %s, %s, no mishap of a store's own connection raises an error or leaves it open",
    async ([name, form], { expect }) => {
      const program = ["test/redis/support/own-connections.js", name, form, server.port];
      const { stdout, stderr } = await run(process.execPath, program, { timeout: 55_000 });
      expect(Object.values(JSON.parse(stdout)), stdout).toEqual([0, 0, 0, 0, 0]);
      expect(stderr).toBe("");
    },
  );
});
