// Usage: node watching-process.js <kind> <address>. It runs the jobs that it is sent.
import { setTimeout as sleep } from "node:timers/promises";
import { AtomicInt } from "multiplatform-atomics";
import { measureLatency, startIdleWatchers } from "./jobs.js";
import { openStore } from "./stores.js";

const [kind, address] = process.argv.slice(2);
const store = kind === "Local" ? undefined : openStore(kind, address);

const JOBS = {
  latency: () => measureLatency(store.atomicReference("time")),
  startIdle: () => startIdleWatchers((name) => store?.atomicInt(name) ?? new AtomicInt()),
  async percentOfCore(duration) {
    const before = process.cpuUsage();
    await sleep(duration);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 10 / duration;
  },
};

process.on("message", async ([job, input]) => process.send({ result: await JOBS[job](input) }));
