import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../test/support/random.js";
import { CONTENDERS } from "./contenders.js";

const IDLE_MS = 10_000;
const random = seededRandom(1);

/** The nanoseconds of processor time that a process has used in all its threads, on Linux. */
function timeOf(pid) {
  const times = readdirSync(`/proc/${pid}/task`).map((thread) =>
    parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8")),
  );
  return times.reduce((sum, time) => sum + time);
}

/** Each result's `handOff` and `watch` give the nanoseconds until another process has woken. */
export async function startWaits(name, login) {
  const here = await CONTENDERS[name](login);
  const other = fork(new URL("./waiting-process.js", import.meta.url), [
    name,
    JSON.stringify(login),
  ]);
  await once(other, "message");

  // By default the wake-up falls anywhere between two polls.
  async function timeWaking(what, wake, meanwhile = () => sleep(20 + random.below(50))) {
    other.send(what);
    await once(other, "message");
    await meanwhile();
    const woken = once(other, "message");
    const startedAt = process.hrtime.bigint();
    await wake();
    return Number(BigInt((await woken)[0]) - startedAt);
  }

  return {
    handOff: async () => timeWaking("lock", await here.lock()),
    watch: () => timeWaking("watch", here.write),
    /** The percentage of a core that the waiting process and `serverProcesses()` use together. */
    async idleLoad(serverProcesses) {
      let load;
      await timeWaking("lock", await here.lock(), async () => {
        await sleep(3000);
        const timesNow = async () =>
          new Map([other.pid, ...(await serverProcesses())].map((pid) => [pid, timeOf(pid)]));
        const before = await timesNow();
        await sleep(IDLE_MS);
        const used = Array.from(await timesNow(), ([pid, time]) => time - (before.get(pid) ?? 0));
        load = used.reduce((sum, time) => sum + time) / 1e4 / IDLE_MS;
      });
      return load;
    },
    stop: () => other.disconnect(),
  };
}
