import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { seededRandom } from "../../test/support/random.js";
import { compare, median } from "../measure.js";
import { timedCalls } from "../timed-calls.js";

const ROUND_MS = 20;
const INCREMENTS = 150;

async function addRows(folder, durability, synchronous) {
  const store = sqliteStore(new Database(join(folder, `${durability}.db`)), { durability });
  const database = new Database(join(folder, `bare-${durability}.db`));
  database.exec(
    `PRAGMA journal_mode = WAL; PRAGMA synchronous = ${synchronous}; PRAGMA fullfsync = ON`,
  );
  database.exec("CREATE TABLE bare (name TEXT PRIMARY KEY, n INTEGER) WITHOUT ROWID");
  for (let key = 0; key < 100; key++) database.exec(`INSERT INTO bare VALUES ('hits${key}', 0)`);
  const update = database.prepare("UPDATE bare SET n = n + 1 WHERE name = ?");
  const cases = [
    ["one caller", 1, () => "hits0"],
    ["100 callers", 100, () => "hits0"],
    ["100 callers, a key each", 100, (caller) => `hits${caller}`],
  ];
  const rows = [];
  for (const [who, callers, keyOf] of cases) {
    const ours = timedCalls(callers, (caller) => store.atomicLong(keyOf(caller)).addAndFetch(1));
    const bare = timedCalls(1, (caller) => update.run(keyOf(caller)));
    rows.push({
      name: `SQLite add, ${who}, ${durability}`,
      against: "a bare UPDATE",
      ...(await compare(ours, bare, ROUND_MS)),
    });
  }
  return rows;
}

export async function measureSqlite(folder) {
  const rows = [
    ...(await addRows(folder, "strict", "FULL")),
    ...(await addRows(folder, "relaxed", "NORMAL")),
  ];
  const [file, plainFile] = ["shared.db", "counter"].map((name) => join(folder, name));
  writeFileSync(plainFile, "0");
  const children = [0, 1, 2, 3].map(() =>
    fork(new URL("sqlite-process.js", import.meta.url), [file, plainFile]),
  );
  const ask = async (child, ...order) => (
    child.send(order),
    (await once(child, "message"))[0].result
  );

  async function timeIncrements(how) {
    const start = performance.now();
    await Promise.all(children.map((child) => ask(child, "increment", { how, count: INCREMENTS })));
    return ((performance.now() - start) * 1e6) / (INCREMENTS * children.length);
  }
  const RIVALS = {
    rival: "proper-lockfile, 10 retries",
    eagerRival: "the same, retrying after 5 ms",
  };
  for (const [how, against] of Object.entries(RIVALS)) {
    const rounds = [];
    while (rounds.length < 5)
      rounds.push([await timeIncrements("ours"), await timeIncrements(how)]);
    const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
    const name = "SQLite guarded increment, four processes, relaxed";
    rows.push({ name, against, ours, baseline, ratio: ours / baseline });
  }

  const [mutex, random, handOffs] = [
    sqliteStore(new Database(file)).mutex("lock"),
    seededRandom(1),
    [],
  ];
  while (handOffs.length < 61) {
    const hold = await mutex.lockAsync();
    const taken = ask(children[0], "take");
    // Long enough for the waiter to look as seldom as it ever does.
    await sleep(100 + random.below(20));
    const releasedAt = Number(process.hrtime.bigint() / 1000n);
    await hold.unlock();
    handOffs.push(((await taken) - releasedAt) / 1000);
  }
  await mutex.lockAsync();
  const idle = await ask(children[0], "idle", 10_000);
  for (const child of children) child.disconnect();
  return { rows, handOff: median(handOffs), idle };
}
