// Usage: sqlite.js <module> [file]. Without a file it starts three processes of itself on a new one.
import { execFile } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { checkRows, same, writeValues } from "./table-fixture.js";

const [, program, name, given] = process.argv;
const library = await import(name);
const Database = library.DatabaseSync ?? library.Database ?? library.default;
const fresh = () => join(mkdtempSync("out/sqlite-"), "state.db");
const file = given ?? fresh();
const store = sqliteStore(new Database(file));
const [adds, guarded] = [store.atomicLong("adds"), store.atomicReference("guarded", 0)];

if (given) {
  for (let turn = 0; turn < 100; turn++) {
    await adds.incrementAndFetch();
    await store.mutex("lock").withLockAsync(async () => guarded.store((await guarded.load()) + 1));
  }
  await store.countDownLatch("done", 3).countDown();
} else {
  const others = [0, 1, 2].map(() => promisify(execFile)(process.execPath, [program, name, file]));
  await Promise.all([...others, store.countDownLatch("done", 3).waitAsync()]);
  same([await adds.load(), await guarded.load()], [300n, 300]);

  const names = ["a\0b", "a\0c", "a", "é😀"];
  for (const [at, key] of names.entries()) await store.atomicReference(key).store([at, key]);
  for (const [at, key] of names.entries()) same(await store.atomicReference(key).load(), [at, key]);

  const blocker = new Database(file);
  blocker.exec("BEGIN IMMEDIATE");
  const adding = adds.incrementAndFetch();
  await new Promise((resolve) => setTimeout(resolve, 50));
  blocker.exec("COMMIT");
  same(await adding, 301n);

  const written = new Database(fresh());
  await writeValues(sqliteStore(written));
  checkRows(
    written
      .prepare("SELECT key, field, text, expiry FROM multiplatform_atomics ORDER BY 1, 2")
      .all()
      .map(Object.values),
  );
  console.log("{}");
}
