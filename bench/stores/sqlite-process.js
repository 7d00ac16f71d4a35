// One of several processes on a file. It runs the jobs that it is sent.
import { readFileSync, writeFileSync } from "node:fs";
import Database from "libsql";
import { sqliteStore } from "multiplatform-atomics/distributed";
import lockfile from "proper-lockfile";

const [file, plainFile] = process.argv.slice(2);
// A file that is only written is not flushed either.
const store = sqliteStore(new Database(file), { durability: "relaxed" });
const [mutex, counter] = [store.mutex("lock"), store.atomicInt("counter")];

async function underLockfile(retries) {
  const release = await lockfile.lock(plainFile, { retries });
  // In place, since some file systems flush a file that is truncated and written again.
  writeFileSync(plainFile, String(Number(readFileSync(plainFile, "utf8")) + 1), { flag: "r+" });
  await release();
}

const INCREMENTS = {
  ours: () => mutex.withLockAsync(async () => counter.store((await counter.load()) + 1)),
  rival: () => underLockfile(10),
  eagerRival: () => underLockfile({ forever: true, retries: 3, minTimeout: 5, randomize: true }),
};

const JOBS = {
  async increment({ how, count }) {
    for (let turn = 0; turn < count; turn++) await INCREMENTS[how]();
  },
  take: () => mutex.withLockAsync(() => Number(process.hrtime.bigint() / 1000n)),
  async idle(timeout) {
    const before = process.cpuUsage();
    await mutex.lockAsync({ timeout }).catch(() => {});
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 10 / timeout;
  },
};

process.on("message", async ([job, input]) => process.send({ result: await JOBS[job](input) }));
