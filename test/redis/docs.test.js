import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { testStoreRecipes } from "../recipes/store-recipes.js";
import { run } from "../support/child.js";
import { compileExamples, newProject } from "../support/doc-examples.js";
import { HOST } from "../support/servers.js";
import { withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

function projectWith(page) {
  const cwd = newProject("ioredis", "redis");
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  compileExamples(cwd, page);
  return cwd;
}

withRedis(startServer, (server) => {
  const withUrl = () => ({
    ...process.env,
    POSTGRES_URL: "",
    REDIS_URL: `redis://${HOST}:${server.port}`,
  });

  test("the program that moves between stores runs on Redis", async () => {
    const options = { cwd: projectWith("docs/distributed.md"), env: withUrl() };
    await run(process.execPath, ["store-main.js"], options);
    expect(await server.admin.get("app:runs")).toBe("1");
  });

  test("the two set-ups in the docs count on one key", async () => {
    const cwd = projectWith("docs/redis.md");
    const program = `for (const file of ["./with-ioredis.js", "./with-node-redis.js"]) {
      const { client, store } = await import(file);
      await store.atomicLong("hits").incrementAndFetch();
      await store.close();
      await client.quit();
    }`;
    await run(process.execPath, ["--input-type=module", "--eval", program], {
      cwd,
      env: withUrl(),
    });
    expect(await server.admin.get("app:hits")).toBe("2");
  });

  testStoreRecipes(async () => {
    await server.admin.flushall();
    return withUrl();
  });
});
