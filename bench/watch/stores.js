import { Redis } from "ioredis";
import Database from "libsql";
import * as current from "multiplatform-atomics/distributed";

/** Opens a store of `lib`. `address` is a file for SQLite, and a port for Redis. */
export function openStore(kind, address, lib = current, redisOptions = {}) {
  if (kind === "Memory") return lib.memoryStore();
  if (kind === "Redis")
    return lib.redisStore(
      new Redis(Number(address), "127.0.0.1").on("error", () => {}),
      redisOptions,
    );
  const database = new Database(address);
  database.exec("PRAGMA busy_timeout = 5000; PRAGMA synchronous = NORMAL");
  return lib.sqliteStore(database);
}
