import { Cluster, Redis } from "ioredis";
import { createClient, createCluster, createSentinel } from "redis";
import { HOST } from "../../support/servers.js";

const quiet = (client) => client.on("error", () => {});
const RETRY_DELAY = 10;

/** Each connects to a port, and comes back quickly after a break. */
export const CLIENTS = {
  async ioredis(port, options) {
    const patient = { retryStrategy: () => RETRY_DELAY, maxRetriesPerRequest: null };
    const client = quiet(new Redis(port, HOST, { ...patient, ...options, lazyConnect: true }));
    await client.connect();
    return client;
  },
  "node-redis"(port, options) {
    const socket = { host: HOST, port, reconnectStrategy: RETRY_DELAY };
    return quiet(createClient({ socket, ...options })).connect();
  },
};

export const CLUSTER_CLIENTS = {
  async ioredis(port, options) {
    const client = quiet(new Cluster([{ host: HOST, port }], { ...options, lazyConnect: true }));
    await client.connect();
    return client;
  },
  "node-redis"(port, options) {
    return quiet(
      createCluster({ rootNodes: [{ socket: { host: HOST, port } }], ...options }),
    ).connect();
  },
};

export const SENTINEL_CLIENTS = {
  async ioredis(port, options) {
    const sentinels = [{ host: HOST, port }];
    const client = quiet(new Redis({ sentinels, name: "main", ...options, lazyConnect: true }));
    await client.connect();
    return client;
  },
  "node-redis"(port, options) {
    const sentinelRootNodes = [{ host: HOST, port }];
    return quiet(createSentinel({ name: "main", sentinelRootNodes, ...options })).connect();
  },
};

export function disconnect(client) {
  if (client.evalsha) return client.disconnect();
  // Version 4 has only the second.
  if (client.isOpen) return (client.destroy ?? client.disconnect).call(client);
}

/** Defects to plant in the scripts, each as a text and what replaces it. */
export const BUGS = {
  "a swap that does not compare": [
    "current = found or initial",
    "current = ({ swap = expected, expect = operand })[operation] or found or initial",
  ],
  "no receipts": ["'' and KEYS[2]", "'' and nil"],
  "no look at the time": ["> ARGV[3] / 2", "< 0"],
  "writes after a failed check": [
    "isHalted and 'get' or",
    "isHalted and index == '0' and 'get' or",
  ],
  // Two holders under one key would be damaged data, and end the test before it has counted.
  "a lock for each request": ["local typeTag = 'mpa1:' .. kind", "key = key .. id $&"],
  "a held lock that expires": ["call('SET', key, text)", "call('SET', key, text, 'PX', 70000)"],
  "no watch flag": ["redis.pcall('SET', flag,", "select(1, flag,"],
  "no notifications": ["redis.pcall('PUBLISH', channel, '')", ""],
};

/** Makes `client` run the package's scripts with a bug in them. */
export function plant(client, bug) {
  if (!bug) return client;
  const evaluate = client.eval.bind(client);
  client.eval = (script, ...rest) => evaluate(script.replace(...BUGS[bug]), ...rest);
  client[client.evalsha ? "evalsha" : "evalSha"] = () => Promise.reject(new Error("NOSCRIPT"));
  return client;
}
