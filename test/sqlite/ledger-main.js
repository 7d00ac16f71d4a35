// Usage: ledger-main.js <journal mode> <seed> [racy]
// Three processes make seeded calls on an application's file, in which a fourth reads and writes its own
// table. It prints how what they were told differs from what is stored. The matrix runs it on each driver.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { isDeepStrictEqual } from "node:util";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { seededRandom } from "../support/random.js";
import { createOwnTable, startApplication } from "./application.js";
import { withoutTransactions } from "./racy-connection.js";

const [WRITERS, CALLERS, CALLS, KEYS] = [3, 4, 60, 3];
const [, program, mode, seed, variant = "", file, role] = process.argv;

/** Each adds one to a count, and gives the new count. */
const INCREMENTS = {
  add: (store, name) => store.atomicInt(name).incrementAndFetch(),
  element: (store, name) => store.atomicIntArray(name, 9).incrementAndFetchAt(4),
  async update(store, name) {
    // The value grows, so that both short and long rows are written.
    const next = ([count]) => [count + 1, name.repeat(count * 20)];
    return (await store.atomicReference(name, [0, ""]).updateAndFetch(next))[0];
  },
  guarded: (store, name) =>
    store.mutex(`lock ${name}`, { lease: 60_000 }).withLockAsync(async () => {
      const count = (await store.atomicInt(name).load()) + 1;
      await store.atomicInt(name).store(count);
      return count;
    }),
};

const LOADS = {
  add: (store, name) => store.atomicInt(name).load(),
  element: (store, name) => store.atomicIntArray(name, 9).loadAt(4),
  update: async (store, name) => (await store.atomicReference(name, [0, ""]).load())[0],
  guarded: (store, name) => store.atomicInt(name).load(),
};

function openStore() {
  const database = new Database(file);
  return sqliteStore(variant === "racy" ? withoutTransactions(database) : database);
}

/** Gives the counts that each name's increments were told, and the loads that came out too low. */
async function write(store) {
  const [acknowledged, problems] = [{}, []];
  async function call(caller) {
    const random = seededRandom(seed * 100 + role * CALLERS + caller);
    for (let turn = 0; turn < CALLS; turn++) {
      const kind = random.pick(variant === "racy" ? ["add"] : Object.keys(INCREMENTS));
      const name = `${kind} ${random.below(KEYS)}`;
      const count = await INCREMENTS[kind](store, name);
      (acknowledged[name] ??= []).push(count);
      const loaded = await LOADS[kind](store, name);
      if (loaded < count) problems.push(`${name} was ${loaded} after ${count}`);
    }
  }
  await Promise.all(Array.from({ length: CALLERS }, (_, caller) => call(caller)));
  return { acknowledged, problems };
}

async function runChild() {
  const input = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  const isApplication = role === "application";
  const stop = isApplication && startApplication(new Database(file), Number(seed));
  const store = !isApplication && openStore();
  console.log("{}");
  await input.next();
  const report = isApplication ? await stop() : await write(store);
  process.stdout.write(`${JSON.stringify(report)}\n`, () => process.exit());
}

/** Resolves once the process is ready, to the function that lets it finish and gives its report. */
async function launch(path, role) {
  const child = spawn(process.execPath, [program, mode, seed, variant, path, role], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  process.on("exit", () => child.kill("SIGKILL"));
  const closed = once(child, "close");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  await lines.next();
  return async () => {
    child.stdin.write("\n");
    const [{ value }] = await Promise.all([lines.next(), closed]);
    return JSON.parse(value);
  };
}

async function audit() {
  const folder = mkdtempSync(join(tmpdir(), "atomics-ledger-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  const path = join(folder, "app.db");
  const database = new Database(path);
  createOwnTable(database, mode);
  const store = sqliteStore(database);
  if (variant === "racy") await store.atomicInt("set up").store(1);
  const roles = [...Array(WRITERS).keys(), "application"];
  const finishers = await Promise.all(roles.map((role) => launch(path, String(role))));
  const stopApplication = finishers.pop();
  const reports = await Promise.all(finishers.map((finish) => finish()));
  const orders = await stopApplication();

  const problems = reports.flatMap((report) => report.problems);
  let calls = 0;
  for (const name of new Set(reports.flatMap(({ acknowledged }) => Object.keys(acknowledged)))) {
    const told = reports
      .flatMap(({ acknowledged }) => acknowledged[name] ?? [])
      .sort((a, b) => a - b);
    const stored = await LOADS[name.split(" ")[0]](store, name);
    const expected = Array.from({ length: stored }, (_, at) => at + 1);
    if (!isDeepStrictEqual(told, expected))
      problems.push(`${name} is ${stored} after ${told.length}`);
    calls += told.length;
  }
  const first = (sql) => String(Object.values(database.prepare(sql).get())[0]);
  const facts = [
    "SELECT count(*) FROM orders",
    "PRAGMA journal_mode",
    "PRAGMA integrity_check",
  ].map(first);
  if (!isDeepStrictEqual(facts, [String(orders), mode, "ok"]))
    problems.push(`The file has ${facts}`);
  console.log(JSON.stringify({ calls, problems }));
}

await (file ? runChild() : audit());
