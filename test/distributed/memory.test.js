import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { indexedDbStore, memoryStore, redisStore } from "multiplatform-atomics/distributed";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { root, runModule } from "../support/child.js";
import { conformance } from "./conformance/index.js";
import { exhaustively } from "../support/depth.js";

conformance(() => {
  const store = memoryStore({ prefix: "test:" });
  onTestFinished(() => store.close());
  return [store, store];
});

afterEach(() => vi.useRealTimers());

const IMPORT = 'import { memoryStore } from "multiplatform-atomics/distributed";';

test("two memory stores have nothing in common", async () => {
  await memoryStore().atomicInt("x").store(1);
  expect(await memoryStore().atomicInt("x").load()).toBe(0);
});

test("fake timers drive the ttl, time-outs and renewals, and stall no call", async () => {
  vi.useFakeTimers();
  const store = memoryStore();
  const hits = store.atomicInt("hits", 0, { ttl: 60_000 });
  for (let turn = 0; turn < 3000; turn++) await hits.incrementAndFetch();
  const hold = await store.mutex("lock").lockAsync();
  const waiting = store.countDownLatch("latch", 1).waitAsync({ timeout: 59_000 });
  await vi.advanceTimersByTimeAsync(59_999);
  expect([await hits.load(), await waiting]).toEqual([3000, false]);
  await vi.advanceTimersByTimeAsync(1);
  expect([await hits.load(), await hold.unlock(), vi.getTimerCount()]).toEqual([0, true, 0]);
});

exhaustively(() => {
  test("a name for each request leaves nothing behind", async () => {
    const program = `${IMPORT}
    const store = memoryStore();
    async function heapAfter(first, count) {
      for (let id = first; id < first + count; id++) {
        await store.atomicLong("hits" + id, 0, { ttl: 1 }).incrementAndFetch();
        await store.mutex("lock" + id).withLockAsync(() => {});
      }
      gc();
      return process.memoryUsage().heapUsed;
    }
    const before = await heapAfter(0, 5000);
    console.log((await heapAfter(5000, 50_000)) - before);`;
    expect(Number(await runModule(program, ["--expose-gc"]))).toBeLessThan(1_500_000);
  });
});

exhaustively(() => {
  test("a long queue of calls that cannot be combined is served whole", async () => {
    const atomic = memoryStore().atomicInt("x");
    const calls = Array.from({ length: 200_000 }, (_, turn) =>
      turn % 2 ? atomic.load() : atomic.update((n) => n + 1),
    );
    expect((await Promise.all(calls)).at(-1)).toBe(100_000);
  });
});

test("a waiter keeps the process alive, and a hold does not", async () => {
  const program = `${IMPORT}
    const store = memoryStore();
    await store.mutex("lock").lockAsync();
    const latch = store.countDownLatch("latch", 1);
    setTimeout(() => latch.countDown(), 50).unref();
    console.log(await latch.waitAsync());`;
  expect(await runModule(program)).toBe("true");
});

test("redisStore names what it takes, and does not print a URL", () => {
  expect(() => redisStore(Promise.resolve())).toThrow(/ioredis or node-redis client.*\[Promise\]/);
  expect(() => redisStore("redis://user:secret@localhost")).toThrow(/client, got a string$/);
  expect(() => memoryStore({ keyPrefix: "a" })).toThrow(
    /Unknown option "keyPrefix": expected prefix/,
  );
});

test("a bundle holds only the store that it imports", () => {
  const MARKS = {
    redisStore: "redis.call",
    sqliteStore: "BEGIN IMMEDIATE",
    indexedDbStore: "readwrite",
  };
  for (const name of ["memoryStore", ...Object.keys(MARKS)]) {
    const stdin = {
      contents: `export { ${name} } from "multiplatform-atomics/distributed"`,
      resolveDir: root,
    };
    const [{ text }] = buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles;
    const found = Object.keys(MARKS).filter((store) => text.includes(MARKS[store]));
    expect(found).toEqual(name in MARKS ? [name] : []);
  }
});

test("indexedDbStore checks its name at once, and needs IndexedDB only when it is used", async () => {
  expect(() => indexedDbStore("")).toThrow(/a name for the database/);
  await expect(indexedDbStore("app").atomicInt("x").load()).rejects.toThrow(
    /"app": this runtime has no IndexedDB/,
  );
});

test("the entry imports only the package, and the main entry nothing of it", () => {
  const read = (entry) => readFileSync(join(root, "dist", entry, "index.js"), "utf8");
  const imports = read("distributed").matchAll(/^import .* from "(.*)"/gm);
  expect(Array.from(imports, ([, name]) => name)).toEqual(["multiplatform-atomics"]);
  expect(read("distributed")).not.toMatch(/src\/(node|single|concurrent|common\/memory)/);
  expect(read("node")).not.toContain("src/distributed");
});
