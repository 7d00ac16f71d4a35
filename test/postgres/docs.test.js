import { readFileSync, rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { testStoreRecipes } from "../recipes/store-recipes.js";
import { run } from "../support/child.js";
import { compileExamples, newProject } from "../support/doc-examples.js";
import { connect, DIRECT, freshDatabase, urlOf, withPostgres } from "./support/fixtures.js";
import { PASSWORD } from "./support/server.js";

withPostgres(DIRECT, (server) => {
  test("the set-up in the docs works for a role that has only what their SQL grants", async () => {
    const login = await freshDatabase(server);
    const sql = await connect(login);
    const [, grants] = /```sql\n(.*?)```/s.exec(readFileSync("docs/postgres.md", "utf8"));
    await sql(`CREATE ROLE my_app LOGIN PASSWORD '${PASSWORD}'; ${grants}`);
    const cwd = newProject("pg");
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    compileExamples(cwd, "docs/postgres.md");
    const program = `import { pool, store } from "./with-pg.js";
      await store.mutex("lock").withLockAsync(() => store.atomicLong("hits").incrementAndFetch());
      await store.delete("lock");
      await store.close();
      await pool.end();`;
    const env = { ...process.env, POSTGRES_URL: urlOf({ ...login, user: "my_app" }) };
    await run(process.execPath, ["--input-type=module", "--eval", program], { cwd, env });
    expect(await sql("SELECT key, text FROM multiplatform_atomics WHERE field = -1")).toEqual([
      ["app:hits", "1"],
    ]);
  });

  testStoreRecipes(async () => ({ POSTGRES_URL: urlOf(await freshDatabase(server)) }));
});
