import { randomUUID } from "node:crypto";
import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { withServer } from "../../support/with-server.js";
import { missingPrograms, startPooledServer, startServer } from "./server.js";

export const DIRECT = ["PostgreSQL", startServer];
export const POOLED = ["PostgreSQL behind PgBouncer", startPooledServer];

export function withPostgres([title, start], define) {
  const missing = missingPrograms.join(", ");
  const whySkipped = missing && `these programs are not installed: ${missing}`;
  withServer({ title, whySkipped, start }, define);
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
