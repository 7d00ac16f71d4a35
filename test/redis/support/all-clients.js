// Every supported major version of both libraries, with nothing set but where the server is.
import * as ioredis6 from "ioredis";
import * as ioredis5 from "ioredis5";
import * as redis6 from "redis";
import * as redis4 from "redis4";
import * as redis5 from "redis5";
import { HOST } from "../../support/servers.js";
import { SENTINEL_CLIENTS } from "./clients.js";

async function connected(client) {
  await client.on("error", () => {}).connect();
  return client;
}

function ioredis({ Redis, Cluster }) {
  return {
    single: (port, login) => connected(new Redis(port, HOST, { ...login, lazyConnect: true })),
    cluster: (port, login) =>
      connected(new Cluster([{ host: HOST, port }], { redisOptions: login, lazyConnect: true })),
    sentinel: (port) =>
      connected(new Redis({ sentinels: [{ host: HOST, port }], name: "main", lazyConnect: true })),
  };
}

function nodeRedis({ createClient, createCluster }) {
  return {
    single: (port, login) => connected(createClient({ socket: { host: HOST, port }, ...login })),
    cluster: (port, login) =>
      connected(createCluster({ rootNodes: [{ socket: { host: HOST, port } }], defaults: login })),
  };
}

export const ALL_CLIENTS = {
  "ioredis 5": ioredis(ioredis5),
  "ioredis 6": ioredis(ioredis6),
  "node-redis 4": nodeRedis(redis4),
  "node-redis 5": nodeRedis(redis5),
  "node-redis 6": { ...nodeRedis(redis6), sentinel: SENTINEL_CLIENTS["node-redis"] },
};

/** The names of the versions that have a client of that form. */
export const versionsWith = (form) =>
  Object.keys(ALL_CLIENTS).filter((name) => ALL_CLIENTS[name][form]);
