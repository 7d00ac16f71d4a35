import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../support/random.js";

export const JOURNAL_MODES = ["wal", "delete"];

/** Makes the file an application's own. */
export function createOwnTable(database, mode) {
  database.exec(`PRAGMA journal_mode = ${mode}; CREATE TABLE orders (id)`);
}

export function succeeds(database, sql) {
  try {
    database.exec(sql);
    return true;
  } catch (error) {
    if (!/is locked/.test(error.message)) throw error;
    return false;
  }
}

const TRANSACTIONS = [
  "BEGIN; SELECT * FROM orders",
  "BEGIN IMMEDIATE; INSERT INTO orders VALUES (1)",
  "BEGIN EXCLUSIVE; INSERT INTO orders VALUES (1)",
];

/**
 * Reads and writes its own table, in transactions that stay open while the event loop runs. The function
 * that it returns stops it, and gives the number of rows that it has committed.
 */
export function startApplication(database, seed) {
  const random = seededRandom(seed);
  let isRunning = true;
  database.exec("PRAGMA busy_timeout = 0; PRAGMA synchronous = OFF");
  async function work() {
    let committed = 0;
    while (isRunning) {
      const sql = random.pick(TRANSACTIONS);
      const hasBegun = succeeds(database, sql);
      await sleep(random.below(3));
      if (hasBegun && succeeds(database, "COMMIT")) committed += Number(sql.includes("INSERT"));
      else if (hasBegun || sql.startsWith("BEGIN;")) database.exec("ROLLBACK");
      await sleep(random.below(8));
    }
    return committed;
  }
  const result = work();
  return () => ((isRunning = false), result);
}
