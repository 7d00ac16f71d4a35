// Usage: node pool-programs.js <program> [arguments]. Each prints one number.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { AtomicReference, attach, Channel, Mutex, share } from "multiplatform-atomics";

const CONSTANT = { state: "idle" };

/** What is still reachable. It is collected only to measure, between rounds. */
function liveBytes() {
  setFlagsFromString("--expose-gc");
  const gc = runInNewContext("gc");
  gc();
  gc();
  return process.memoryUsage().heapUsed;
}

/** Piscina's task. */
export default function task({ kind, handle }) {
  if (!handle) return liveBytes();
  const subject = attach(handle);
  if (kind === "mutex") subject.withLock(() => {});
  else if (kind === "constant") subject.store(CONSTANT);
  else subject.load();
}

const PROGRAMS = {
  async resultForEachJob() {
    const worker = new Worker(new URL(import.meta.url), { workerData: "results" });
    let peak = 0;
    for (let job = 0; job < 10_000; job++) {
      const result = new AtomicReference(null);
      worker.postMessage(share(result));
      await once(worker, "message");
      if (result.load().length !== 100_000) throw new Error("wrong result");
      peak = Math.max(peak, process.memoryUsage.rss());
    }
    await worker.terminate();
    return peak / 2 ** 20;
  },

  /** All jobs are shared before the first has its result. Each is dropped with its result still in it. */
  async queuedJobs(kind, length, bytes) {
    const result = new Uint8Array(bytes);
    const create = () => (kind === "channel" ? new Channel(16) : new AtomicReference(null));
    const queue = Array.from({ length }, () => share(create()));
    let done = 0;
    for (; queue.length > 0; done++) {
      attach(queue.shift())[kind === "channel" ? "send" : "store"](result);
      await new Promise(setImmediate);
    }
    return done;
  },

  /** The same, in a thread that has dropped many references and never returns to its event loop. */
  queuedJobsAfterLongRun() {
    for (let done = 0; done < 50_000; done++) share(new AtomicReference(done));
    const queue = Array.from({ length: 100 }, () => share(new AtomicReference(null)));
    const result = new Uint8Array(5_000_000);
    let done = 0;
    for (; queue.length > 0; done++) attach(queue.shift()).store(result);
    return done;
  },

  /** The same, after the process has had so many heaps that it overbooked new ones. They are all collected. */
  async queuedJobsAfterCrowd() {
    const crowd = Array.from({ length: 2100 }, () =>
      share(new AtomicReference(0), { maxHeapBytes: 2 ** 30 }),
    );
    for (let count = 0; count < 100; count++) crowd.push(share(new Channel(16)));
    crowd.length = 0;
    for (let round = 0; round < 5; round++) await sleep(20).then(liveBytes);
    return PROGRAMS.queuedJobs("reference", 100, 5_000_000);
  },

  /** A worker shares references one by one, and hears soon that it has dropped them. */
  async heapsOfHandedOver() {
    const worker = new Worker(new URL(import.meta.url), { workerData: "hands over" });
    const kept = [];
    worker.on("message", (handles) => kept.push(...handles));
    await once(worker, "exit");
    return new Set(kept.map(({ entries }) => entries[0].storage.heapId)).size;
  },

  async bytesKeptByPiscina(kind) {
    const { Piscina } = await import("piscina");
    const pool = new Piscina({ filename: import.meta.url, minThreads: 1, maxThreads: 1 });
    const same = { mutex: new Mutex(), reused: new AtomicReference({ n: 0 }) }[kind];
    const subject = () => same ?? new AtomicReference({ text: "x".repeat(2000) });
    async function after(tasks) {
      for (let done = 0; done < tasks; done += 20)
        await Promise.all(
          Array.from({ length: 20 }, () => pool.run({ kind, handle: share(subject()) })),
        );
      return pool.run({});
    }
    const before = await after(5000);
    const kept = ((await after(15_000)) - before) / 15_000;
    await pool.destroy();
    return kept;
  },

  bytesKeptByBlockingLoop() {
    function after(tasks) {
      for (let done = 0; done < tasks; done++)
        attach(share([new AtomicReference({ done }), new Mutex()]))[0].load();
      return liveBytes();
    }
    const before = after(40_000);
    return (after(60_000) - before) / 60_000;
  },

  async tinyReferences(fate) {
    const kept = [];
    let made = 0;
    for (; made < 50_000; made++) {
      const reference = new AtomicReference({ made });
      share(reference);
      if (fate === "kept") kept.push(reference);
      await new Promise(setImmediate);
    }
    return fate === "kept" ? kept.length : made;
  },
};

if (isMainThread) console.log(await PROGRAMS[process.argv[2]](...process.argv.slice(3)));
else if (workerData === "results") {
  parentPort.on("message", (handle) => {
    attach(handle).store("x".repeat(100_000));
    parentPort.postMessage(0);
  });
} else if (workerData === "hands over") {
  for (let batch = 0; batch < 60; batch++) {
    parentPort.postMessage(Array.from({ length: 1000 }, () => share(new AtomicReference(0))));
    await sleep(5).then(liveBytes);
  }
}
