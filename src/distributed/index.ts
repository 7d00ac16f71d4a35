export type { AsyncInteger, AsyncLock, AsyncValue } from "../common/async-types.js";
export type { DistributedArray } from "./atomics/array.js";
export type { DistributedElements } from "./atomics/elements.js";
export type { DistributedIntArray } from "./atomics/int-array.js";
export type { DistributedInteger } from "./atomics/integer.js";
export type { DistributedValue } from "./atomics/value.js";
export type { WriteOptions } from "./atomics/write-options.js";
export { indexedDbStore } from "./drivers/indexed-db/indexed-db-store.js";
export { memoryStore } from "./drivers/memory/memory-store.js";
export type { PostgresPool } from "./drivers/postgres/pool.js";
export { postgresStore } from "./drivers/postgres/postgres-store.js";
export type { RedisClient } from "./drivers/redis/client.js";
export { redisStore, type RedisStoreOptions } from "./drivers/redis/redis-store.js";
export type { SqliteDatabase } from "./drivers/sqlite/connection.js";
export { sqliteStore } from "./drivers/sqlite/sqlite-store.js";
export type {
  DistributedBoolean,
  DistributedInt,
  DistributedLong,
  DistributedReference,
  KeyOptions,
  LeaseOptions,
  Store,
} from "./store.js";
export { LeaseLostError, StoredDataError, UnknownOutcomeError } from "./errors.js";
export type { Named } from "./named.js";
export type { Durability, StoreOptions } from "./options.js";
export type { Hold } from "./locks/hold.js";
export type { DistributedLatch } from "./locks/latch.js";
export type { Term } from "./locks/leader.js";
export type { DistributedMutex } from "./locks/mutex.js";
export type { DistributedSemaphore } from "./locks/semaphore.js";
