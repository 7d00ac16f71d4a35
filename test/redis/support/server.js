// Real Redis servers on loopback, each with a folder of its own.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";

export const HOST = "127.0.0.1";

const PROGRAM = process.env.REDIS_SERVER ?? "redis-server";

/** `undefined` if there is no server to run. */
export const serverVersion = spawnSync(PROGRAM, ["--version"])
  .stdout?.toString()
  .match(/v=(\S+)/)?.[1];

export async function freePort() {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

function launch(args, readyLine = /Ready to accept/) {
  const child = spawn(PROGRAM, args, { stdio: ["ignore", "pipe", "inherit"] });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  child.once("exit", () => process.off("exit", kill));
  return new Promise((resolve, reject) => {
    let log = "";
    child.stdout.on("data", (text) => readyLine.test((log += text)) && resolve(child));
    child.once("close", () => reject(new Error(`Redis did not start:\n${log}`)));
  });
}

/** `settings` are lines of a redis.conf, as an object. `admin` is a client for the test's own looks. */
export async function startServer(settings = {}, triesLeft = 3) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "atomics-redis-"))];
  const all = { bind: HOST, port, dir, save: "", ...settings };
  if (all["cluster-enabled"]) all["cluster-port"] = await freePort();
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  let child;
  try {
    child = await launch(args);
  } catch (error) {
    rmSync(dir, { recursive: true });
    // Another process may have taken the port meanwhile.
    if (triesLeft === 1) throw error;
    return startServer(settings, triesLeft - 1);
  }
  const admin = new Redis(port, HOST, { retryStrategy: () => 20, maxRetriesPerRequest: null });
  admin.on("error", () => {});
  const server = {
    port,
    busPort: all["cluster-port"],
    admin,
    async kill() {
      if (child.exitCode === null && child.signalCode === null) {
        child.kill("SIGKILL");
        await once(child, "close");
      }
    },
    async restart() {
      child = await launch(args);
    },
    async stop() {
      admin.disconnect();
      await server.kill();
      rmSync(dir, { recursive: true });
    },
  };
  return server;
}

export async function until(condition, what) {
  for (let looks = 0; !(await condition()); looks++) {
    if (looks === 3000) throw new Error(`Waited in vain for ${what}`);
    await sleep(10);
  }
}

/** One node that has all slots, as the one endpoint of a hosted service. */
export async function startSlottedServer() {
  const server = await startServer({ "cluster-enabled": "yes", "cluster-announce-ip": HOST });
  await server.admin.cluster("ADDSLOTSRANGE", 0, 16_383);
  await until(async () => (await server.admin.cluster("INFO")).includes("state:ok"), "the slots");
  return server;
}

/** A primary, and a replica that follows it through the port that `route` gives for the primary's. */
export async function startPair(route = (port) => port) {
  const primary = await startServer({ "repl-diskless-sync-delay": 0 });
  const replica = await startServer({ "repl-diskless-sync-delay": 0 });
  await replica.admin.replicaof(HOST, await route(primary.port));
  await primary.admin.set("first", 1);
  await until(async () => (await primary.admin.wait(1, 100)) === 1, "the replica");
  return { primary, replica, stop: () => Promise.all([primary.stop(), replica.stop()]) };
}

/** A pair that one Sentinel watches under the name "main". */
export async function startSentinel() {
  const pair = await startPair();
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "atomics-sentinel-"))];
  const lines = [
    `bind ${HOST}`,
    `port ${port}`,
    `dir ${dir}`,
    `sentinel announce-ip ${HOST}`,
    `sentinel monitor main ${HOST} ${pair.primary.port} 1`,
  ];
  writeFileSync(join(dir, "sentinel.conf"), lines.join("\n"));
  const child = await launch([join(dir, "sentinel.conf"), "--sentinel"], /\+slave/);
  const admin = new Redis(port, HOST).on("error", () => {});
  const replicas = async () => String(await admin.call("SENTINEL", "REPLICAS", "main"));
  await until(async () => (await replicas()).includes("master-link-status,ok"), "the Sentinel");
  return {
    ...pair,
    port,
    /** Planned, so the old primary goes on taking writes for some seconds. */
    async failOver() {
      await admin.call("SENTINEL", "FAILOVER", "main");
      const primaryPort = async () =>
        (await admin.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "main"))[1];
      await until(async () => (await primaryPort()) === String(pair.replica.port), "the failover");
    },
    async stop() {
      admin.disconnect();
      child.kill("SIGKILL");
      await Promise.all([once(child, "close"), pair.stop()]);
      rmSync(dir, { recursive: true });
    },
  };
}

export async function startCluster() {
  const settings = { "cluster-enabled": "yes", "cluster-announce-ip": HOST };
  const nodes = [
    await startServer(settings),
    await startServer(settings),
    await startServer(settings),
  ];
  const bounds = [0, 5461, 10_922, 16_384];
  for (const [at, { admin }] of nodes.entries()) {
    await admin.cluster("SET-CONFIG-EPOCH", at + 1);
    await admin.cluster("ADDSLOTSRANGE", bounds[at], bounds[at + 1] - 1);
    for (const { port, busPort } of nodes.slice(0, at))
      await admin.cluster("MEET", HOST, port, busPort);
  }
  for (const { admin } of nodes) {
    await until(async () => (await admin.cluster("INFO")).includes("state:ok"), "the cluster");
  }
  return { nodes, port: nodes[0].port, stop: () => Promise.all(nodes.map((node) => node.stop())) };
}
