import { randomUUID } from "node:crypto";
import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";
import { afterAll, beforeAll, describe, onTestFinished, test } from "vitest";
import { missingPrograms, startPooledServer, startServer } from "./server.js";

export const DIRECT = ["PostgreSQL", startServer];
export const POOLED = ["PostgreSQL behind PgBouncer", startPooledServer];

/** Defines tests that need a server. `server` is what `start` gave, once they run. */
export function withPostgres([title, start], define) {
  if (missingPrograms.length > 0) {
    const why = `these programs are not installed: ${missingPrograms.join(", ")}`;
    test(title, ({ skip }) => {
      if (process.env.CI === "true") throw new Error(`Cannot run: ${why}`);
      console.warn(`skipped: ${why}`);
      skip(why);
    });
    return;
  }
  describe(title, () => {
    const server = {};
    beforeAll(async () => void Object.assign(server, await start()));
    afterAll(() => server.stop?.());
    define(server);
  });
}

export const freshName = () => `t${randomUUID().slice(0, 8)}`;

/** A connection for the test's own statements, which ends with it. Each gives the rows as arrays. */
export async function connect(login) {
  const client = new pg.Client(login).on("error", () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return async (text, ...values) => (await client.query({ text, values, rowMode: "array" })).rows;
}

/** Resolves with the login to an empty database. */
export async function freshDatabase({ login }, options = "") {
  const database = freshName();
  await (
    await connect(login)
  )(`CREATE DATABASE ${database} ${options}`);
  return { ...login, database };
}

/** A pool that ends with the test, after the stores that are opened later. */
export function openPool(login) {
  const pool = new pg.Pool(login);
  onTestFinished(() => pool.ending || pool.end());
  return pool;
}

export function storeOn(pool, options) {
  const store = postgresStore(pool, options);
  onTestFinished(() => store.close());
  return store;
}

export const openStore = (login, options) => storeOn(openPool(login), options);

/** Gives `conformance` its `open`, on two pools that last for the suite. */
export function storePairs(server) {
  const pools = [];
  beforeAll(() => void pools.push(new pg.Pool(server.login), new pg.Pool(server.login)));
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));
  return () => {
    const prefix = `${freshName()}:`;
    return pools.map((pool) => storeOn(pool, { prefix }));
  };
}

export const urlOf = ({ user, password, host, port, database }) =>
  `postgres://${user}:${password}@${host}:${port}/${database}`;
