import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { conformance } from "../distributed/conformance/index.js";
import { times } from "../distributed/subjects.js";
import { seededRandom } from "../support/random.js";
import { CLUSTER_CLIENTS } from "./support/clients.js";
import { LIBRARIES, openStore, storePairs, withRedis } from "./support/fixtures.js";
import { migrate } from "./support/migrate.js";
import { startCluster } from "./support/topologies.js";

withRedis(startCluster, (cluster) => {
  describe.each(LIBRARIES)("%s on three nodes", (library) => {
    const open = (options) =>
      openStore(library, cluster.port, { clients: CLUSTER_CLIENTS, ...options });

    conformance(storePairs(() => CLUSTER_CLIENTS[library](cluster.port)));

    test.each(["", "client:", "{", "{tag}", "}"])(
      "a receipt lies in its key's slot for any braces, after the keyPrefix %j",
      async (keyPrefix) => {
        const { store } = await open({ clientOptions: { keyPrefix } });
        const random = seededRandom(3);
        const parts = ["{", "}", "{}", "a", "é", "😀", ":"];
        const name = (turn) => Array.from({ length: 4 }, () => random.pick(parts)).join("") + turn;
        const counts = await times(300, (turn) => store.atomicInt(name(turn)).incrementAndFetch());
        expect(counts).toEqual(Array(300).fill(1));
      },
    );

    test("names spread over all nodes", async () => {
      const { store } = await open({ prefix: `spread-${library}:` });
      await times(100, (turn) => store.atomicInt(`n${turn}`).store(1));
      for (const { admin } of cluster.nodes) {
        expect(await admin.keys(`spread-${library}:*`)).not.toEqual([]);
      }
    });

    test("adds stay exact while their slot moves", async () => {
      const hits = (await open()).store.atomicInt("hits");
      let count = await hits.incrementAndFetch();
      let isMoving = true;
      const moved = migrate(cluster.nodes, hits.key, { afterEachKey: () => sleep(60) }).finally(
        () => (isMoving = false),
      );
      while (isMoving) expect(await hits.incrementAndFetch()).toBe(++count);
      await moved;
      expect(await hits.incrementAndFetch()).toBe(count + 1);
    });
  });
});
