// One of the processes of `ledger.js`. It makes seeded calls until its input ends, and reports each at once.
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { postgresStore } from "multiplatform-atomics/distributed";
import pg from "pg";
import { seededRandom } from "../../support/random.js";
import { runApplication } from "./application.js";

const [CALLERS, KEYS, LEASE, TTL] = [3, 2, 3000, 600_000];
const { login, seed, reports, clockError = 0, isRacy, application } = JSON.parse(process.argv[2]);

const realNow = Date.now;
Date.now = () => realNow() + clockError;

if (isRacy) {
  const { query } = pg.Client.prototype;
  pg.Client.prototype.query = function (config) {
    return query.call(this, {
      ...config,
      text: config.text.replace(/pg_try_advisory\w+\(.*?\)/g, "true"),
    });
  };
}

const pool = new pg.Pool({ ...login, max: 3 });
const store = postgresStore(pool);
const report = (event) => writeSync(reports, `${JSON.stringify(event)}\n`);
/** All processes of a machine share this clock. */
const now = () => Number(process.hrtime.bigint() / 1000n);
let isRunning = true;

/** A count gives its new value, a list gets the call's id, and a lock reports when it was surely held. */
const CALLS = {
  count: (name) => store.atomicInt(name).incrementAndFetch({ ttl: TTL }),
  element: (name) => store.atomicIntArray(name, 9).incrementAndFetchAt(4),
  list: (name, id) => store.atomicReference(name, [], { ttl: TTL }).update((ids) => [...ids, id]),
  lock: (name) =>
    store.mutex(name, { lease: LEASE }).withLockAsync(async ({ signal, token }) => {
      const from = now();
      const wasHeld = !signal.aborted;
      await sleep(2);
      const to = now();
      if (wasHeld)
        report({ held: name, token: Number(token), from, to: signal.aborted ? from : to });
    }),
};

async function call(caller) {
  const random = seededRandom(seed * CALLERS + caller);
  for (let turn = 0; isRunning; turn++) {
    const kind = random.pick(Object.keys(CALLS));
    const [name, id] = [`${kind} ${random.below(KEYS)}`, `${seed}.${caller}.${turn}`];
    report({ id, name, outcome: "pending" });
    try {
      report({ id, name, outcome: "done", count: await CALLS[kind](name, id) });
    } catch (error) {
      report({ id, name, outcome: error.name, message: error.message });
      await sleep(20);
    }
  }
}

process.stdin.resume().on("end", () => (isRunning = false));
await store.atomicInt("reached").load();
await Promise.all([
  ...Array.from({ length: CALLERS }, (_, caller) => call(caller)),
  application && runApplication(application, pool, () => isRunning),
]);
await store.close();
await pool.end();
