import { refuse, toCount } from "../../../common/core/checks.js";
import { MAX_DELAY } from "../../../common/host/keep-alive.js";
import { readStoreOptions, type StoreOptions, toMilliseconds } from "../../options.js";
import { Store } from "../../store.js";
import type { Client, RedisClient } from "./client.js";
import type { Ioredis } from "./ioredis-types.js";
import { fromIoredis } from "./ioredis.js";
import type { NodeRedis } from "./node-redis-types.js";
import { fromNodeRedis } from "./node-redis.js";
import { RedisDriver } from "./redis-driver.js";
import { Replicas } from "./replicas/replicas.js";

/** The options of `redisStore`. */
export interface RedisStoreOptions extends StoreOptions {
  /**
   * Milliseconds for which Redis remembers a write's answer, in case the write is sent again. One that
   * is held up for longer rejects with `UnknownOutcomeError`. 120,000 by default.
   */
  readonly resendWindow?: number | undefined;
  /**
   * A fixed number of replicas that must have a write, a lock or a renewal before it counts. By default those
   * that are online must, or none if `durability` is `"relaxed"`.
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
  if (client.getSentinelNode) throw new TypeError("A Sentinel client needs node-redis 6 or later");
  // The message does not quote a string, which may be a URL with a password.
  if (typeof given === "string")
    throw new TypeError("Expected an ioredis or node-redis client, got a string");
  return refuse(given, "an ioredis or node-redis client, single or cluster");
}

/** What all stores on one client share, so that they add one set of listeners and connections to it. */
const sharedByClient = /* @__PURE__ */ new WeakMap<object, [Client, Replicas]>();

function sharedFor(client: RedisClient): [Client, Replicas] {
  if (!sharedByClient.has(client)) {
    const adapted = adapt(client);
    sharedByClient.set(client, [adapted, new Replicas(adapted)]);
  }
  return sharedByClient.get(client)!;
}

/**
 * A store on Redis, through your ioredis or node-redis client. Connecting and closing that is up to you.
 *
 * @example
 * const store = redisStore(new Redis(process.env.REDIS_URL), { prefix: "app:" });
 * await store.atomicLong("hits").incrementAndFetch();
 */
export function redisStore(client: RedisClient, options?: RedisStoreOptions): Store {
  const { prefix, durability } = readStoreOptions(options, "resendWindow", "replicas");
  const { resendWindow = DEFAULT_RESEND_WINDOW, replicas } = options ?? {};
  toMilliseconds(resendWindow, "a resendWindow", MIN_RESEND_WINDOW, MAX_DELAY);
  if (replicas !== undefined) toCount(replicas, "number of replicas", MAX_REPLICAS);
  const driver = new RedisDriver(...sharedFor(client), { durability, resendWindow, replicas });
  return new Store(driver, prefix);
}
