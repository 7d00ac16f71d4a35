import { randomUUID } from "node:crypto";
import { redisStore } from "multiplatform-atomics/distributed";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { withServer } from "../../support/with-server.js";
import { ALL_CLIENTS } from "./all-clients.js";
import { CLIENTS, disconnect, plant } from "./clients.js";
import { serverVersion } from "./server.js";

const WHY_SKIPPED = "there is no redis-server on PATH, and REDIS_SERVER names none";

export function withRedis(start, define) {
  const title = `Redis ${serverVersion ?? ""}`.trim();
  withServer({ title, whySkipped: !serverVersion && WHY_SKIPPED, start }, define);
}

export const freshPrefix = () => `${randomUUID().slice(0, 8)}:`;

/** A store on a client of its own, both of which end with the test. */
export async function openStore(
  library,
  port,
  { bug, build = { redisStore }, clientOptions, clients = CLIENTS, ...options } = {},
) {
  const client = plant(await clients[library](port, clientOptions), bug);
  const store = build.redisStore(client, { prefix: freshPrefix(), ...options });
  onTestFinished(async () => {
    await store.close();
    await disconnect(client);
  });
  return { store, client };
}

/** The same on one of `ALL_CLIENTS`, in the form `single`, `cluster` or `sentinel`. */
export function openOnVersion(name, form, port, options) {
  return openStore(form, port, { clients: ALL_CLIENTS[name], ...options });
}

/** Starts servers that end with the test, after the stores that it opens later. */
export async function forThisTest(starting) {
  const servers = await starting;
  onTestFinished(() => servers.stop());
  return servers;
}

/** For tests that start their own servers. */
export const noServer = async () => ({});

/** Gives `conformance` its `open`, on two clients that last for the suite. */
export function storePairs(connect, options) {
  const clients = [];
  beforeAll(async () => void clients.push(await connect(), await connect()));
  afterAll(() => clients.forEach(disconnect));
  return () => {
    const prefix = freshPrefix();
    const stores = clients.map((client) => redisStore(client, { prefix, ...options }));
    onTestFinished(() => Promise.all(stores.map((store) => store.close())));
    return stores;
  };
}

export const LIBRARIES = Object.keys(CLIENTS);
