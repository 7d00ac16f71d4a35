import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { run } from "../support/child.js";
import { openStore, withRedis } from "./support/fixtures.js";
import { startServer } from "./support/server.js";

withRedis(startServer, (server) => {
  const open = async () => (await openStore("ioredis", server.port)).store.atomicReference("x");

  test("generated texts load or are refused within a heap of 48 MB", async () => {
    const program = ["--max-old-space-size=48", "test/redis/support/reader-fuzz.js"];
    const { stdout } = await run(process.execPath, [...program, server.port, 1, 3000]);
    const { loaded, refused, megabytes } = JSON.parse(stdout);
    expect(Math.min(loaded, refused), stdout).toBeGreaterThan(300);
    expect(megabytes).toBeLessThan(250);
  });

  test("a long array with few items, and an object with a high index, arrive as they were", async () => {
    const reference = await open();
    await server.admin.set(
      reference.key,
      'mpa1:value:a1:["array",["array",["holes",30000000],1,["holes",2]],{"9000000":1}]',
    );
    const [array, object] = await reference.load();
    expect([array.length, Object.entries(array), object]).toEqual([
      30_000_003,
      [["30000000", 1]],
      { 9_000_000: 1 },
    ]);
  });

  test("regular expressions that would take seconds to make are neither stored nor read", async () => {
    const reference = await open();
    const source = "\\p{Lu}".repeat(700);
    const three = [0, 1, 2].map(() => new RegExp(source, "u"));
    await reference.store(three.slice(1));
    await expect(reference.store(three)).rejects.toThrow(/too many Unicode classes/);
    expect(await reference.load()).toEqual(three.slice(1));
    const json = JSON.stringify(["array", ...three.map(() => ["regexp", source, "u"])]);
    await server.admin.set(reference.key, `mpa1:value:a1:${json}`);
    await expect(reference.load()).rejects.toThrow(StoredDataError);
  });
});
