import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";

/**
 * The two ways to take a lock, and to pass a value on. `lock` resolves with the function that unlocks.
 * `follow` resolves with a function that awaits the next `write`.
 */
export const CONTENDERS = {
  async ours(login) {
    const store = postgresStore(new pg.Pool(login).on("error", () => {}));
    const value = store.atomicInt("followed");
    return {
      lock: async () => (await store.mutex("lock").lockAsync()).unlock,
      write: () => value.incrementAndFetch(),
      async follow() {
        const watcher = value.watch();
        await watcher.next();
        return () => watcher.next();
      },
    };
  },
  async bare(login) {
    const client = new pg.Client(login).on("error", () => {});
    await client.connect();
    return {
      async lock() {
        await client.query("SELECT pg_advisory_lock($1)", [1]);
        return () => client.query("SELECT pg_advisory_unlock($1)", [1]);
      },
      write: () =>
        client.query(
          "UPDATE bare SET n = n + 1 WHERE key = $1 RETURNING pg_notify('bare', n::text)",
          ["0"],
        ),
      async follow() {
        await client.query("LISTEN bare");
        return () => new Promise((resolve) => client.once("notification", resolve));
      },
    };
  },
};
