// Usage: node bench/watch/main.js [--write]
// Watchers and `names` on each store. --write puts the tables into the docs.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { browserVersion } from "../../test/matrix/browsers.js";
import { serverVersion, startServer } from "../../test/redis/support/server.js";
import { markdownTable } from "../../test/support/generated-docs.js";
import { record } from "../record.js";
import { formatNumber } from "../report.js";
import { writeTimesUntil } from "./jobs.js";
import { measureListing } from "./names.js";
import { openStore } from "./stores.js";
import { measureTabs } from "./tabs.js";

const IDLE_MS = 10_000;

if (!serverVersion)
  throw new Error("This benchmark needs redis-server on PATH, or in REDIS_SERVER");
const folder = mkdtempSync(join(tmpdir(), "atomics-bench-"));
const server = await startServer();

async function secondsOfRedis() {
  const info = await server.admin.info("cpu");
  return [...info.matchAll(/^used_cpu_(?:sys|user):(.*)/gm)].reduce(
    (sum, [, it]) => sum + Number(it),
    0,
  );
}

/** Measures a process that watches, and writes to it through `store` if it can. */
async function measureWatching(kind, address, store) {
  const child = fork(new URL("watching-process.js", import.meta.url), [kind, String(address)]);
  const ask = async (...order) => (child.send(order), (await once(child, "message"))[0].result);
  async function percentOfCore() {
    const before = await secondsOfRedis();
    const own = await ask("percentOfCore", IDLE_MS);
    return own + (kind === "Redis" ? (((await secondsOfRedis()) - before) * 100_000) / IDLE_MS : 0);
  }
  const latency = store && (await writeTimesUntil(store.atomicReference("time"), ask("latency")));
  await ask("startIdle");
  const idle = await percentOfCore();
  let besideWrites;
  if (store) {
    const writer = setInterval(() => store.atomicInt("unwatched").addAndFetch(1), 10);
    besideWrites = await percentOfCore();
    clearInterval(writer);
  }
  child.kill();
  return { kind, latency, idle, besideWrites };
}

async function listingRow(kind, address) {
  const store = openStore(kind, address, { resendWindow: 2000 });
  const tenth = await measureListing(store, 0, 100_000);
  const whole = await measureListing(store, 100_000, 1_000_000);
  await store.close();
  return [kind, ...[tenth.seconds, whole.seconds, whole.stall].map(formatNumber)];
}

const ADDRESSES = { Memory: "", SQLite: join(folder, "state.db"), Redis: server.port };
const results = [await measureWatching("Local")];
for (const [kind, address] of Object.entries(ADDRESSES)) {
  const writer = kind === "Memory" ? undefined : openStore(kind, address);
  results.push(await measureWatching(kind, address, writer));
}
results.push(await measureTabs(folder, IDLE_MS));
const listings = [];
for (const entry of Object.entries(ADDRESSES)) listings.push(await listingRow(...entry));
await server.stop();
rmSync(folder, { recursive: true });

const watching = results.map(({ kind, latency, idle, besideWrites }) => [
  kind,
  ...[latency, idle, besideWrites].map(formatNumber),
]);
const versions = `Node ${process.versions.node}, Redis ${serverVersion}, Chromium ${await browserVersion("Chromium")}`;
const report = `Measured on ${new Date().toISOString().slice(0, 10)}: ${cpus()[0].model}, ${availableParallelism()} cores, ${versions}.

${markdownTable([["Watching", "A write arrives in, ms", "1,000 idle watchers, % of a core", "The same beside 100 writes a second"], ...watching])}

${markdownTable([["Listing", "100,000 names, s", "A million, s", "Longest stall, ms"], ...listings])}`;
console.log(report);
if (process.argv.includes("--write")) record("watch", report);
// The Redis clients would keep trying to reconnect.
process.exit();
