// What an application may do with the pool that it shares with a store.
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

export const APPLICATION_SCHEMA = (database) => `
  CREATE TABLE orders (id serial PRIMARY KEY, is_kept boolean);
  CREATE PUBLICATION everything FOR ALL TABLES;
  ALTER DATABASE ${database} SET default_transaction_isolation = serializable;
  ALTER DATABASE ${database} SET synchronous_commit = off`;

const BEHAVIOURS = {
  /** It takes every connection, and gives none back until the end. */
  async hoards(pool, isRunning) {
    const clients = await Promise.all(
      Array.from({ length: pool.options.max }, () => pool.connect()),
    );
    while (isRunning()) await sleep(20);
    clients.forEach((client) => client.release());
  },

  /** It has parsers and locks of its own, and sometimes locks the store's rows. */
  async works(pool, isRunning) {
    for (const type of [16, 20, 23, 25]) pg.types.setTypeParser(type, (text) => ({ text }));
    for (let turn = 0; isRunning(); turn++) {
      const client = await pool.connect();
      const isKept = turn % 2 === 0;
      await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED;
        SELECT pg_advisory_xact_lock(${turn % 3}); INSERT INTO public.orders (is_kept) VALUES (${isKept});
        NOTIFY orders`);
      if (turn % 20 === 0) {
        await client.query(`SELECT FROM public.multiplatform_atomics LIMIT 2 FOR UPDATE SKIP LOCKED;
          SELECT pg_sleep(0.15)`);
      }
      await client.query(isKept ? "COMMIT" : "ROLLBACK");
      client.release();
      await sleep(10);
    }
  },
};

export const runApplication = (name, ...args) => BEHAVIOURS[name](...args);
