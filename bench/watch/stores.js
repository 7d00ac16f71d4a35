import { Redis } from "ioredis";
import Database from "libsql";
import { memoryStore, redisStore, sqliteStore } from "multiplatform-atomics/distributed";

/** `address` is a file for SQLite, and a port for Redis. */
export function openStore(kind, address, redisOptions) {
  if (kind === "Memory") return memoryStore();
  if (kind === "SQLite") return sqliteStore(new Database(address));
  const client = new Redis(Number(address), "127.0.0.1").on("error", () => {});
  return redisStore(client, redisOptions);
}
