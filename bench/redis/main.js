// Usage: node bench/redis/main.js [--write]
// Starts Redis servers on loopback. --write puts the table into the docs.
import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism, cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { redisStore } from "multiplatform-atomics/distributed";
import { CLIENTS, disconnect } from "../../test/redis/support/clients.js";
import { serverVersion, startServer } from "../../test/redis/support/server.js";
import { startPair } from "../../test/redis/support/topologies.js";
import { seededRandom } from "../../test/support/random.js";
import { compare, median } from "../measure.js";
import { record } from "../record.js";
import { storeTable } from "../report.js";
import { timedCalls } from "../timed-calls.js";
import { LOCKS } from "./locks.js";

const ROUND_MS = 20;
const HAND_OFFS = 151;

function callRows(library, client) {
  const store = redisStore(client);
  const hits = store.atomicLong("hits");
  const state = store.atomicReference("state", { n: 0 });
  const incrBy = (key) => (client.incrby ? client.incrby(key, 1) : client.incrBy(key, 1));
  const add = () => hits.addAndFetch(1);
  const addToOwn = (caller) => store.atomicLong(`hits${caller}`).addAndFetch(1);
  async function getAndSet() {
    const { n } = JSON.parse((await client.get("plain")) ?? '{"n":0}');
    await client.set("plain", JSON.stringify({ n: n + 1 }));
  }
  return [
    ["add, one caller", "INCRBY", 1, add, () => incrBy("bare")],
    ["add, 100 callers", "INCRBY", 100, add, () => incrBy("bare")],
    ["add, 100 callers, a key each", "INCRBY", 100, addToOwn, (caller) => incrBy(`bare${caller}`)],
    ["load", "GET", 1, () => hits.load(), () => client.get("bare")],
    [
      "update of an object",
      "GET and SET, not atomic",
      1,
      () => state.update(({ n }) => ({ n: n + 1 })),
      getAndSet,
    ],
  ].map(([name, against, callers, ours, baseline]) => ({
    name: `${name} (${library})`,
    against,
    run: () => compare(timedCalls(callers, ours), timedCalls(callers, baseline), ROUND_MS),
  }));
}

function replicaRows(library, client) {
  const [strict, relaxed] = [redisStore(client), redisStore(client, { durability: "relaxed" })];
  const addOn = (store) => (caller) => store.atomicLong(`hits${caller}`).addAndFetch(1);
  const incrBy = (caller) => (client.incrby ?? client.incrBy).call(client, `bare${caller}`, 1);
  const inTurn = (caller) => incrBy(caller).then(() => client.wait(1, 1000));
  const pipelined = (caller) => Promise.all([incrBy(caller), client.wait(1, 1000)]);
  return [
    ["one caller", "INCRBY", 1, strict, incrBy],
    ["one caller", "INCRBY, then WAIT", 1, strict, inTurn],
    ["one caller", "INCRBY and WAIT, pipelined", 1, strict, pipelined],
    ["100 callers, a key each", "INCRBY and WAIT, pipelined", 100, strict, pipelined],
    ["relaxed, one caller", "INCRBY", 1, relaxed, incrBy],
  ].map(([who, against, callers, store, baseline]) => ({
    name: `add with a replica, ${who} (${library})`,
    against,
    run: () => compare(timedCalls(callers, addOn(store)), timedCalls(callers, baseline), ROUND_MS),
  }));
}

async function lockRows(client, port) {
  const other = fork(new URL("./rival-process.js", import.meta.url), [String(port)]);
  await once(other, "message");
  const locks = Object.fromEntries(
    Object.entries(LOCKS).map(([name, open]) => [name, open(client)]),
  );
  const random = seededRandom(1);

  /** Nanoseconds from the call that releases here until the process that waits has the lock. */
  async function handOff(name) {
    const release = await locks[name]();
    other.send(name);
    await once(other, "message");
    // So that the release falls anywhere between two polls.
    await sleep(3 + random.below(10));
    const taken = once(other, "message");
    const releasedAt = process.hrtime.bigint();
    await release();
    return Number(BigInt((await taken)[0]) - releasedAt);
  }

  async function compareHandOffs(rival) {
    const pairs = [];
    while (pairs.length < HAND_OFFS) pairs.push([await handOff("ours"), await handOff(rival)]);
    const [ours, baseline] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
    return { ours, baseline, ratio: ours / baseline };
  }

  const uncontended = (name) => timedCalls(1, async () => (await locks[name]())());
  const rows = [
    {
      name: "mutex hand-off",
      against: "redis-semaphore",
      run: () => compareHandOffs("rival"),
    },
    {
      name: "mutex hand-off",
      against: "the same, polling each 1 ms",
      run: () => compareHandOffs("eagerRival"),
    },
    {
      name: "lock + unlock, uncontended",
      against: "redis-semaphore",
      run: () => compare(uncontended("ours"), uncontended("rival"), ROUND_MS),
    },
  ];
  return { rows, stop: () => other.disconnect() };
}

if (!serverVersion)
  throw new Error("This benchmark needs redis-server on PATH, or in REDIS_SERVER");
const server = await startServer();
const pair = await startPair();
const connectAll = (port) =>
  Promise.all(Object.keys(CLIENTS).map(async (library) => [library, await CLIENTS[library](port)]));
const [clients, replicated] = [await connectAll(server.port), await connectAll(pair.primary.port)];
const locks = await lockRows(Object.fromEntries(clients).ioredis, server.port);
const rows = [
  ...clients.flatMap((entry) => callRows(...entry)),
  ...replicated.flatMap((entry) => replicaRows(...entry)),
  ...locks.rows,
];

const results = [];
for (const { run, ...row } of rows) results.push({ ...row, ...(await run()) });
locks.stop();
for (const [, client] of [...clients, ...replicated]) disconnect(client);
await Promise.all([server.stop(), pair.stop()]);

const machine = `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}, Redis ${serverVersion}`;
const report = `Measured on ${new Date().toISOString().slice(0, 10)}: ${machine}.\n\n${storeTable(results)}`;
console.log(report);
if (process.argv.includes("--write")) record("redis", report);
