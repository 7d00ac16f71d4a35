// Usage: node bench/postgres/main.js [--write]
// Starts PostgreSQL and PgBouncer on loopback. --write puts the table into the docs.
import { availableParallelism, cpus } from "node:os";
import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";
import { startPooledServer } from "../../test/postgres/support/server.js";
import { compare, inRounds } from "../measure.js";
import { record } from "../record.js";
import { storeTable } from "../report.js";
import { timedCalls } from "../timed-calls.js";
import { CONTENDERS } from "./contenders.js";
import { startWaits } from "./waits.js";

const ROUND_MS = 50;
const WARM_UPS = 30;
const WAKINGS = 101;

const server = await startPooledServer();
const login = server.directLogin;
const openPool = (options) => new pg.Pool({ ...login, options }).on("error", () => {});
const admin = openPool();
const column = async (sql) => (await admin.query({ text: sql, rowMode: "array" })).rows.flat();
await admin.query(`CREATE TABLE bare (key text PRIMARY KEY, n bigint);
  INSERT INTO bare SELECT n, 0 FROM generate_series(0, 99) AS n`);

const results = [];

async function compareCalls(name, against, callers, ours, baseline) {
  const sides = [ours, baseline].map((call) => timedCalls(callers, call));
  results.push({ name, against, ...(await compare(...sides, ROUND_MS, WARM_UPS)) });
}

for (const [durability, setting] of Object.entries({ strict: "on", relaxed: "off" })) {
  const store = postgresStore(openPool(), { durability });
  const pool = openPool(`-c synchronous_commit=${setting}`);
  const add = (key) => store.atomicLong(`hits${key}`).addAndFetch(1);
  const update = (key) => pool.query("UPDATE bare SET n = n + 1 WHERE key = $1 RETURNING n", [key]);
  for (const [who, callers, keyOf] of [
    ["one caller", 1, () => 0],
    ["100 callers", 100, () => 0],
    ["100 callers, a key each", 100, (caller) => caller],
  ]) {
    const sides = [add, update].map((call) => (caller) => call(keyOf(caller)));
    await compareCalls(`add, ${who}, ${durability}`, "UPDATE … RETURNING", callers, ...sides);
  }
}

const hits = postgresStore(openPool()).atomicLong("hits0");
const select = () => admin.query("SELECT n FROM bare WHERE key = $1", [0]);
await compareCalls("load", "SELECT", 1, () => hits.load(), select);

const contenders = [await CONTENDERS.ours(login), await CONTENDERS.bare(login)];
const uncontended = contenders.map(
  ({ lock }) =>
    async () =>
      (await lock())(),
);
await compareCalls("lock + unlock, uncontended", "pg_advisory_lock", 1, ...uncontended);

const bare = await startWaits("bare", login);
const idleLoads = [];
for (const [suffix, through] of [
  ["", login],
  [", through PgBouncer", server.login],
]) {
  const ours = await startWaits("ours", through);
  for (const [name, against, method] of [
    ["mutex hand-off", "pg_advisory_lock", "handOff"],
    ["a write reaches a watcher", "UPDATE and NOTIFY", "watch"],
  ]) {
    results.push({
      name: name + suffix,
      against,
      ...(await inRounds(WAKINGS, ours[method], bare[method])),
    });
  }
  const backends = () =>
    column("SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend'");
  idleLoads.push((await ours.idleLoad(backends)).toFixed(1));
  ours.stop();
}
bare.stop();

const version = parseFloat(await column("SHOW server_version"));
await server.stop();

const machine = `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}, PostgreSQL ${version}`;
const report = `Measured on ${new Date().toISOString().slice(0, 10)}: ${machine}.

${storeTable(results)}

A process that waits for a lock uses ${idleLoads[0]}% of a core together with the server, and ${idleLoads[1]}% through PgBouncer.`;
console.log(report);
if (process.argv.includes("--write")) record("postgres", report);
process.exit();
