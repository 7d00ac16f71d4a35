import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { modules, nodeOf } from "../../test/matrix/tools.js";
import { run } from "../../test/support/child.js";
import { seededRandom } from "../../test/support/random.js";
import { median } from "../measure.js";

const INCREMENTS = 150;

async function addRows(node, driver, path, folder) {
  const { stdout } = await run(node, ["bench/stores/sqlite-adds.js", driver, path, folder], {
    timeout: 600_000,
  });
  return JSON.parse(stdout);
}

export async function measureSqlite(folder) {
  const rows = [
    ...(await addRows(nodeOf("node"), "better-sqlite3", join(modules, "better-sqlite3"), folder)),
    ...(await addRows(process.execPath, "libsql", "libsql", folder)),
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
    const name = "libsql guarded increment, four processes, relaxed";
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
