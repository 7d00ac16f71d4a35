// An HTTP server that lets each address make LIMIT requests in a window of WINDOW_MS.
// Its WORKERS processes keep one count between them: in SQLITE_FILE, or on Redis if REDIS_URL is set.
import cluster from "node:cluster";
import { once } from "node:events";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { redisStore, sqliteStore } from "multiplatform-atomics/distributed";

const { REDIS_URL, SQLITE_FILE = join(tmpdir(), "rate-limit-example.db") } = process.env;
const LIMIT = setting("LIMIT", 10, 0);
const WINDOW_MS = setting("WINDOW_MS", 60_000, 1);
const WORKERS = setting("WORKERS", 2, 1);
const PORT = setting("PORT", 3000, 0);

function setting(name, fallback, least) {
  const value = Number(process.env[name] || fallback);
  if (Number.isSafeInteger(value) && value >= least) return value;
  console.error(`${name} must be a whole number from ${least}, not ${process.env[name]}`);
  process.exit(1);
}

async function onSqlite() {
  // Node has its own from version 22.
  const { DatabaseSync, default: Libsql } = await import("node:sqlite").catch(
    () => import("libsql"),
  );
  // A power cut may lose the latest counts, which does no harm here.
  return sqliteStore(new (DatabaseSync ?? Libsql)(SQLITE_FILE), { durability: "relaxed" });
}

async function onRedis() {
  const { Redis } = await import("ioredis");
  // A request should get its 503 soon when Redis is down, and not wait for it to come back.
  const client = new Redis(REDIS_URL, { commandTimeout: 5000, maxRetriesPerRequest: 1 });
  client.on("error", (error) => console.error(`Redis: ${error.message}`));
  return redisStore(client, { prefix: "rate-limit:" });
}

async function admit(store, address) {
  // The first request creates the key, which ends with its window. Both calls share one round trip.
  const hits = store.atomicLong(address, 0, { ttl: WINDOW_MS });
  const [count, ttl = 0] = await Promise.all([hits.incrementAndFetch(), hits.remainingTtl()]);
  if (count <= LIMIT) return { status: 200 };
  return { status: 429, headers: { "Retry-After": Math.ceil(ttl / 1000) } };
}

async function serve() {
  const store = await (REDIS_URL ? onRedis() : onSqlite());
  const server = createServer(async (request, response) => {
    const { remoteAddress } = request.socket;
    const { status, headers } = await admit(store, remoteAddress).catch(() => ({ status: 503 }));
    response.writeHead(status, headers).end(`${status} from process ${process.pid}\n`);
  });
  server.listen(PORT, "127.0.0.1");
}

async function startWorkers() {
  cluster.on("exit", () => process.exit(1));
  const started = Array.from({ length: WORKERS }, () => once(cluster.fork(), "listening"));
  const [[address]] = await Promise.all(started);
  return address;
}

if (cluster.isWorker) await serve();
else {
  const { port } = await startWorkers();
  const where = `${WORKERS} processes on ${REDIS_URL ? "Redis" : SQLITE_FILE}`;
  console.log(`http://127.0.0.1:${port} allows ${LIMIT} requests in ${WINDOW_MS} ms, in ${where}`);
}
