import { refuse, toCount } from "../../../common/support/checks.js";
import { MAX_DELAY } from "../../../common/waiting/options.js";
import { Store } from "../../store.js";
import { readStoreOptions, type StoreOptions, toMilliseconds } from "../../support/options.js";
import type { Client, RedisClient } from "./client.js";
import { fromIoredis, type Ioredis } from "./ioredis.js";
import { fromNodeRedis, type NodeRedis } from "./node-redis.js";
import { RedisDriver } from "./redis-driver.js";

export interface RedisStoreOptions extends StoreOptions {
  /**
   * Milliseconds for which Redis remembers a write's answer, in case the write is sent again. One that
   * is held up for longer rejects with `UnknownOutcomeError`. 120,000 by default.
   */
  readonly resendWindow?: number | undefined;
  /**
   * How many replicas must have a write, a lock or a renewal before it counts. None by default. It needs
   * a client of one server, or ioredis's for Sentinel.
   */
  readonly replicas?: number | undefined;
}

/** This is longer than ioredis keeps a command queued by default. */
const DEFAULT_RESEND_WINDOW = 120_000;
const MIN_RESEND_WINDOW = 1000;
const MAX_REPLICAS = 1000;

function adapt(given: unknown): Client {
  const client = Object(given) as Partial<Ioredis & NodeRedis>;
  if (typeof client.duplicate === "function") {
    if (typeof client.evalsha === "function" && "status" in client)
      return fromIoredis(client as Ioredis);
    if (typeof client.evalSha === "function") return fromNodeRedis(client as NodeRedis);
  }
  // The message does not quote a string, which may be a URL with a password.
  if (typeof given === "string")
    throw new TypeError("Expected an ioredis or node-redis client, got a string");
  return refuse(given, "an ioredis or node-redis client, single or cluster");
}

/**
 * A store on Redis, through your ioredis or node-redis client. Connecting and closing that is up to you.
 *
 * @example
 * const store = redisStore(new Redis(process.env.REDIS_URL), { prefix: "app:" });
 * await store.atomicLong("hits").incrementAndFetch();
 */
export function redisStore(client: RedisClient, options?: RedisStoreOptions): Store {
  const { prefix } = readStoreOptions(options, "resendWindow", "replicas");
  const { resendWindow = DEFAULT_RESEND_WINDOW, replicas = 0 } = options ?? {};
  toMilliseconds(resendWindow, "a resendWindow", MIN_RESEND_WINDOW, MAX_DELAY);
  toCount(replicas, "number of replicas", MAX_REPLICAS);
  const adapted = adapt(client);
  if (replicas > 0 && adapted.routesCommands) {
    throw new TypeError(
      "The option replicas needs a client of one server, or ioredis's for Sentinel: " +
        "this one may send WAIT to another server than the write",
    );
  }
  return new Store(new RedisDriver(adapted, resendWindow, replicas), prefix);
}
