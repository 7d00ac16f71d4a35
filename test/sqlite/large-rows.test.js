// What a call costs does not depend on other keys' values. These tests count bytes, and not time.
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { largeRowTests, storeLargeRows } from "../distributed/large-rows.js";
import { namesIn } from "../distributed/subjects.js";
import { stopPolling } from "../support/stop-polling.js";
import { nextValue, watch } from "../watch/conformance.js";
import { connect, freshFile, openStore } from "./files.js";

largeRowTests(() => {
  const file = freshFile();
  return [openStore(file), openStore(file)];
});

/** How many bytes this process reads from files while `action` runs. */
async function bytesReadBy(action, { skip }) {
  skip(!existsSync("/proc/self/io") && process.env.CI !== "true", "this needs Linux's /proc");
  const soFar = () => Number(/rchar: (\d+)/.exec(readFileSync("/proc/self/io", "latin1"))[1]);
  const before = soFar();
  await action();
  return soFar() - before;
}

test("a listing reads no large value, even to find its expiry", async (context) => {
  const file = freshFile();
  const names = await storeLargeRows(openStore(file), { ttl: 600_000 });
  const store = sqliteStore(connect(file));
  const list = async () => expect(await namesIn(store)).toEqual(names.sort());
  expect(await bytesReadBy(list, context)).toBeLessThan(1_000_000);
});

test("a write to one key makes no watcher read its large value, and a write to its own is seen", async (context) => {
  stopPolling();
  const file = freshFile();
  const [store, writer] = [openStore(file), openStore(file)];
  const names = await storeLargeRows(writer, { ttl: 600_000 });
  const watchers = [
    store.atomicInt("count"),
    ...names.map((name) => store.atomicReference(name)),
  ].map((it) => watch(it));
  await Promise.all(watchers.map((watcher) => watcher.next()));
  const [counts, ...texts] = [watchers[0], ...watchers.slice(1).map(nextValue)];
  async function count() {
    const next = nextValue(counts);
    // By now the watcher has read its key, so only a poll of all rows can tell it of the write.
    await sleep(50);
    expect(await writer.atomicInt("count").incrementAndFetch()).toBe(await next);
  }
  // Each watcher reads its value again as it starts to wait, and once more at the first poll.
  let bytes = Infinity;
  for (let turn = 0; turn < 30 && bytes > 1_000_000; turn++)
    bytes = await bytesReadBy(count, context);
  expect(bytes).toBeLessThan(1_000_000);

  const sameLength = `${"x".repeat(499_999)}y`;
  await writer.atomicReference(names[0]).store(sameLength);
  expect((await texts[0]) === sameLength).toBe(true);
});
