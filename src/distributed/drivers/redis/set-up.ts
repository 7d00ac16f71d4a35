// The errors that name a mistake in how Redis or its client is set up.
import { messageOf, quote } from "../../errors.js";
import type { Client } from "./client.js";
import { classifiedAs, failureOf, REFUSED } from "./failures.js";

export function needsClusterClient(cause?: unknown): Error {
  const message =
    "This Redis is one node of a cluster, but the client is for a single server. " +
    "Use new Cluster() of ioredis, or createCluster() of node-redis";
  return classifiedAs(new Error(message, { cause }), REFUSED);
}

export function mayEvict(key: string, policy: string): Error {
  const message =
    `Redis may evict ${quote(key)}, which must last, because its maxmemory-policy is ${policy}. ` +
    'Use noeviction or a volatile-* policy, give a value a ttl, or pass { durability: "relaxed" } ' +
    "if the store's data may be lost";
  return classifiedAs(new Error(message), REFUSED);
}

/** A client's own error, such as "Command timed out", seldom says that it has never connected. */
export function neverReached({ address }: Client, cause: unknown): Error {
  const message = `Redis has not been reached at ${address}. Check the client's address and login`;
  const error = new Error(`${message}. ${messageOf(cause)}`, { cause });
  return classifiedAs(error, failureOf(cause) ?? REFUSED);
}
