import { expect, onTestFinished, test } from "vitest";
import { startRateLimit } from "../distributed/rate-limit.js";
import { HOST } from "../support/servers.js";
import { withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

const SETTINGS = { LIMIT: "10", WINDOW_MS: "600000", WORKERS: "3" };

withRedis(startServer, (server) => {
  test("under node:cluster, exactly the limit gets through", async () => {
    const request = await startRateLimit({
      ...SETTINGS,
      REDIS_URL: `redis://${HOST}:${server.port}`,
    });
    expect(await request(300)).toEqual({ allowed: 10, refused: 290, processes: 3 });
  });

  test("and none while Redis is down", async () => {
    const doomed = await startServer();
    onTestFinished(() => doomed.stop());
    const request = await startRateLimit({
      ...SETTINGS,
      REDIS_URL: `redis://${HOST}:${doomed.port}`,
    });
    await doomed.kill();
    expect(await request(5)).toMatchObject({ allowed: 0, refused: 0 });
  });
});
