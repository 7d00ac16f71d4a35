// Usage: process-main.js <file> <job> [racy]. One of several processes on a file; it prints a line for each result.
import { writeSync } from "node:fs";
import { once } from "node:events";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { withoutTransactions } from "./racy-connection.js";

const [file, job, isRacy] = process.argv.slice(2);
const database = new Database(file);
const say = (result) => writeSync(1, `${result}\n`);

const store = sqliteStore(isRacy ? withoutTransactions(database) : database);

const JOBS = {
  async draw() {
    for (let turn = 0; turn < 300; turn++) say(await store.atomicInt("ids").incrementAndFetch());
  },

  async guard() {
    const counter = store.atomicInt("counter");
    for (let turn = 0; turn < 30; turn++) {
      await store.mutex("lock").withLockAsync(async ({ token }) => {
        const seen = await counter.load();
        await counter.store(seen + 1);
        say(`${token} ${seen}`);
      });
    }
  },

  /** Until it is killed. It says a number only once that is acknowledged. */
  async work() {
    const pair = store.atomicReference("pair", [0, 0]);
    for (;;) {
      await store
        .mutex("lock", { lease: 400 })
        .withLockAsync(async () => {
          await store.semaphore("permits", 2, { lease: 400 }).withPermitAsync(async () => {
            await pair.update(([n]) => [n + 1, String(n + 1).repeat(2000)]);
            say(await store.atomicInt("ids").incrementAndFetch());
          });
        })
        .catch(({ name }) => name === "LeaseLostError" || process.exit(1));
    }
  },
};

say("ready");
await once(process.stdin, "data");
process.stdin.destroy();
await JOBS[job]();
