// Usage: node programs.js <program> <kind>. Each prints one number.
import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { AtomicMap, attach, share } from "multiplatform-atomics";

/** A thousand keys, with as many kilobytes in their values. */
function fill(map, kilobytes) {
  for (let key = 0; key < 1000; key++) map.set(key, "x".repeat(kilobytes));
}

function sharedMap() {
  return attach(share(new AtomicMap()));
}

const TASKS = {
  /** Four tasks are under way at once. Only the worker touches their maps. */
  async unread(worker) {
    for (let task = 0; task < 4; task++) worker.postMessage(share(new AtomicMap()));
    worker.postMessage("done");
    await once(worker, "message");
  },
  async read(worker) {
    const map = new AtomicMap();
    worker.postMessage(share(map));
    worker.postMessage("done");
    await once(worker, "message");
    if (map.size !== 1000) throw new Error("wrong result");
  },
  neverYielding: () => fill(sharedMap(), 8000),
  tiny() {
    for (let task = 0; task < 1000; task++) sharedMap().set("result", { task });
  },
};

const KEPT = {
  largeValues() {
    const map = sharedMap();
    for (let key = 0; key < 1500; key++) map.set(key, Array(10_000).fill(key + 0.5));
    for (const value of map.values()) if (value.length !== 10_000) throw new Error("wrong value");
    return map;
  },
  slicedKeys() {
    const map = sharedMap();
    for (let file = 0; file < 200; file++) {
      const [word] = `a-word-of-file-${file} ${"x".repeat(900_000)}`.split(" ");
      map.set(word, word).addAndFetch(word.slice(1), 1);
      map.get(word.slice(1));
    }
    return map;
  },
  oneValueOfEachMap: () =>
    Array.from({ length: 300 }, () =>
      sharedMap().set("large", Array(50_000).fill(0.5)).set("small", {}).get("small"),
    ),
};

const PROGRAMS = {
  async mapForEachTask(kind) {
    const worker = new Worker(new URL(import.meta.url));
    let peak = 0;
    for (let round = 0; round < 100; round++) {
      await TASKS[kind](worker);
      peak = Math.max(peak, process.memoryUsage.rss());
    }
    await worker.terminate();
    return peak / 2 ** 20;
  },

  /** It collects only to measure, once the work is done. */
  async keptMegabytes(kind) {
    globalThis.kept = KEPT[kind]();
    setFlagsFromString("--expose-gc");
    for (let turn = 0; turn < 3; turn++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      runInNewContext("gc")();
    }
    return process.memoryUsage().heapUsed / 2 ** 20;
  },

  async heapsOfQueuedMaps() {
    for (let task = 0; task < 5000; task++) {
      sharedMap().set("result", task);
      await new Promise((resolve) => (task % 10 ? setImmediate(resolve) : setTimeout(resolve, 2)));
    }
    const queued = Array.from({ length: 100 }, () => share(new AtomicMap()));
    return new Set(queued.map(({ entries }) => entries[0].storage.heap)).size;
  },
};

if (isMainThread) console.log(await PROGRAMS[process.argv[2]](process.argv[3]));
else {
  parentPort.on("message", (message) =>
    message === "done" ? parentPort.postMessage(0) : fill(attach(message), 8000),
  );
}
