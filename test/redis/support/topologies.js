// Sets of real servers: replicas, Sentinel and clusters.
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { freePort, HOST, until } from "../../support/servers.js";
import { launch, startServer } from "./server.js";

const CLUSTER_NODE = { "cluster-enabled": "yes", "cluster-announce-ip": HOST };

export const isClusterUp = async ({ admin }) => (await admin.cluster("INFO")).includes("state:ok");

/** One node that has all slots, as the one endpoint of a hosted service. */
export async function startSlottedServer() {
  const server = await startServer(CLUSTER_NODE);
  await server.admin.cluster("ADDSLOTSRANGE", 0, 16_383);
  await until(() => isClusterUp(server), "the slots");
  return server;
}

/** Waits until `count` replicas follow the server, and have begun to acknowledge its writes. */
export function untilReplicated({ admin }, count = 1) {
  return until(async () => {
    const online = (await admin.info("replication")).match(/state=online,offset=[1-9]/g);
    return online?.length === count;
  }, "the replicas");
}

/** An idle primary pings its replicas each second, so that they have something to acknowledge. */
const PINGING = { "repl-ping-replica-period": 1 };

export async function startPair() {
  const [primary, replica] = [await startServer(PINGING), await startServer(PINGING)];
  await replica.admin.replicaof(HOST, primary.port);
  await untilReplicated(primary);
  return { primary, replica, stop: () => Promise.all([primary.stop(), replica.stop()]) };
}

/**
 * A pair that one Sentinel watches under the name "main". Its two members swap roles in a failover. Any `spares`
 * are further replicas, which are never promoted.
 */
export async function startSentinel({ downAfter = 30_000, spares = 0, password } = {}) {
  const pair = await startPair();
  const others = [];
  while (others.length < spares) {
    others.push(await startServer({ replicaof: [HOST, pair.primary.port], "replica-priority": 0 }));
  }
  await untilReplicated(pair.primary, 1 + spares);
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "atomics-sentinel-"))];
  const lines = [
    `bind ${HOST}`,
    `port ${port}`,
    `dir ${dir}`,
    `sentinel announce-ip ${HOST}`,
    `sentinel monitor main ${HOST} ${pair.primary.port} 1`,
    `sentinel down-after-milliseconds main ${downAfter}`,
    password ? `requirepass ${password}` : "",
  ];
  writeFileSync(join(dir, "sentinel.conf"), lines.join("\n"));
  const child = await launch([join(dir, "sentinel.conf"), "--sentinel"], /\+slave/);
  const admin = new Redis(port, HOST, { password }).on("error", () => {});
  const ask = (...words) => admin.call("SENTINEL", ...words, "main");
  const linked = async () => String(await ask("REPLICAS")).match(/master-link-status,ok/g)?.length;
  await until(async () => (await linked()) === 1 + spares, "the Sentinel");
  const roles = { primary: pair.primary, replica: pair.replica };
  return {
    port,
    roles,
    /** The failover is planned, so the old primary goes on taking writes for some seconds. */
    beginFailover: () =>
      until(() => ask("FAILOVER").catch(() => false), "a replica that can take over"),
    async untilFailedOver() {
      const isNamed = async () =>
        (await ask("GET-MASTER-ADDR-BY-NAME"))[1] === String(roles.replica.port);
      await until(isNamed, "the failover");
      [roles.primary, roles.replica] = [roles.replica, roles.primary];
    },
    /** Sentinel would do this by itself, but only after some seconds. */
    rejoin: () => roles.replica.admin.replicaof(HOST, roles.primary.port),
    async stop() {
      admin.disconnect();
      child.kill("SIGKILL");
      await Promise.all([
        once(child, "close"),
        pair.stop(),
        ...others.map((other) => other.stop()),
      ]);
      rmSync(dir, { recursive: true });
    },
  };
}

/** Three primaries, which are its `nodes`. The first `replicated` of them have a replica each. */
export async function startCluster({ replicated = 0, nodeTimeout = 15_000 } = {}) {
  const settings = { ...CLUSTER_NODE, ...PINGING, "cluster-node-timeout": nodeTimeout };
  const all = [];
  while (all.length < 3 + replicated) all.push(await startServer(settings));
  const [nodes, replicas] = [all.slice(0, 3), all.slice(3)];
  const bounds = [0, 5461, 10_922, 16_384];
  for (const [at, { admin }] of all.entries()) {
    await admin.cluster("SET-CONFIG-EPOCH", at + 1);
    if (at < 3) await admin.cluster("ADDSLOTSRANGE", bounds[at], bounds[at + 1] - 1);
    for (const { port, busPort } of all.slice(0, at))
      await admin.cluster("MEET", HOST, port, busPort);
  }
  for (const server of all) await until(() => isClusterUp(server), "the cluster");
  for (const [at, { admin }] of replicas.entries()) {
    await admin.cluster("REPLICATE", await nodes[at].admin.cluster("MYID"));
  }
  for (const node of nodes.slice(0, replicated)) await untilReplicated(node);
  for (const { admin } of all) {
    const known = async () => (await admin.cluster("NODES")).match(/slave /g)?.length ?? 0;
    await until(async () => (await known()) === replicated, "the nodes to know the replicas");
  }
  return {
    nodes,
    replicas,
    port: nodes[2].port,
    stop: () => Promise.all(all.map((server) => server.stop())),
  };
}

/** A hash tag whose slot is on each of a new cluster's three primaries. */
export const TAGS = ["{b}", "{c}", "{a}"];
