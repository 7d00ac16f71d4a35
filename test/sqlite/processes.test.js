import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { times } from "../distributed/subjects.js";
import { root } from "../support/child.js";
import { isExhaustive } from "../support/depth.js";
import { seededRandom } from "../support/random.js";
import { connect, freshFile, openStore } from "./files.js";

/** Resolves once the process waits for `go`. */
async function launch(...args) {
  const child = spawn(process.execPath, ["test/sqlite/process-main.js", ...args], { cwd: root });
  onTestFinished(() => child.kill("SIGKILL"));
  let [output, errors] = ["", ""];
  child.stdout.on("data", (text) => (output += text));
  child.stderr.on("data", (text) => (errors += text));
  const closed = once(child, "close").then(([code]) => ({ code, errors }));
  await once(child.stdout, "data");
  return {
    child,
    closed,
    go: () => child.stdin.write("go"),
    lines: () => output.split("\n").slice(1, -1),
  };
}

/** They start at the same moment, and each has to end by itself. */
async function linesOf(count, ...args) {
  const processes = await times(count, () => launch(...args));
  for (const { go } of processes) go();
  for (const { closed } of processes) expect(await closed).toEqual({ code: 0, errors: "" });
  return processes.flatMap(({ lines }) => lines());
}

const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);
const sorted = (lines) => lines.map(Number).sort((a, b) => a - b);

test("eight processes that start at once on a new file draw each number once", async () => {
  for (let round = 0; round < (isExhaustive ? 5 : 1); round++)
    expect(sorted(await linesOf(8, freshFile(), "draw"))).toEqual(upTo(2400));
});

test("control: without transactions they draw some twice", async () => {
  const file = freshFile();
  await openStore(file).atomicInt("ids").store(0);
  expect(new Set(await linesOf(4, file, "draw", "racy")).size).toBeLessThan(1200);
});

test("once reading the file with fs has dropped a process's locks, it gives no number twice", async () => {
  const file = freshFile();
  const ids = openStore(file).atomicInt("ids");
  await ids.store(0);
  await linesOf(1, file, "draw");
  expect(await ids.incrementAndFetch()).toBe(301);
  readFileSync(file);
  // This process takes itself for the last one, and deletes the WAL as it ends.
  await linesOf(1, file, "draw");
  await expect(ids.incrementAndFetch()).rejects.toThrow(/-wal" was deleted .* with fs/);
});

test("the mutex excludes, and its tokens follow the order of the holds", async () => {
  const holds = (await linesOf(4, freshFile(), "guard")).sort();
  expect(holds.map((line) => Number(line.split(" ")[1]) + 1)).toEqual(upTo(120));
});

test("writers and holders that are killed at any moment lose nothing acknowledged, and stop nobody", async () => {
  const [file, random, drawn] = [freshFile(), seededRandom(22), []];
  const kills = isExhaustive ? 30 : 6;
  await times(2, async () => {
    for (let kill = 0; kill < kills / 2; kill++) {
      const { child, closed, go, lines } = await launch(file, "work");
      go();
      await vi.waitUntil(() => lines().length > 0, { timeout: 60_000, interval: 5 });
      await sleep(random.below(30));
      child.kill("SIGKILL");
      expect(await closed).toEqual({ code: null, errors: "" });
      drawn.push(...lines().map(Number));
    }
  });
  const store = openStore(file);
  const last = await store.mutex("lock").withLockAsync(() => store.atomicInt("ids").load());
  const [count, text] = await store.atomicReference("pair").load();
  expect([new Set(drawn).size, text]).toEqual([drawn.length, String(count).repeat(2000)]);
  // A process may die between a write and saying so.
  expect(last).toBeGreaterThanOrEqual(Math.max(...drawn));
  expect(last).toBeLessThanOrEqual(drawn.length + kills);
  expect(await times(2, () => store.semaphore("permits", 2).acquireAsync())).toHaveLength(2);
  expect(connect(file).prepare("PRAGMA integrity_check").get().integrity_check).toBe("ok");
});
