// Compiled by itself, with Node's types and those of the clients of the stores.
import { Cluster, Redis } from "ioredis";
import Database from "libsql";
import { Mutex } from "multiplatform-atomics";
import {
  type AsyncLock,
  indexedDbStore,
  redisStore,
  sqliteStore,
} from "multiplatform-atomics/distributed";
import { createClient, createCluster } from "redis";

export const stores = [
  redisStore(new Redis()),
  redisStore(new Cluster([])),
  redisStore(createClient()),
  redisStore(createCluster({ rootNodes: [] })),
  sqliteStore(new Database(":memory:"), { prefix: "app:" }),
  indexedDbStore("app"),
];

export const locks: AsyncLock[] = [new Mutex(), stores[0].mutex("lock")];
export const token: Promise<bigint> = stores[0]
  .semaphore("few", 2)
  .withPermitAsync((hold) => hold.token);

export async function guarded(): Promise<Response> {
  await using hold = await stores[0].mutex("lock").lockAsync();
  return await fetch("http://localhost", { signal: hold.signal });
}
