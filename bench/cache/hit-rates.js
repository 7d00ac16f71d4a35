// How often a cache has the key, beside an lru-cache of the same size in each thread.
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { LRUCache } from "lru-cache";
import { AtomicCache, attach, Barrier, share } from "multiplatform-atomics";
import { formatNumber } from "../report.js";
import { TARGETS } from "../targets.js";
import { TRACE_NAMES, traceOf } from "./traces.js";

/** The threads take turns at the trace, this many keys at a time, as they would with files. */
const BATCH = 1000;

function replay(keys, start, getOrCompute) {
  let misses = 0;
  const compute = (key) => (misses++, key.length);
  start.wait();
  const began = performance.now();
  for (const key of keys) getOrCompute(key, compute);
  return { misses, calls: keys.length, time: performance.now() - began };
}

function runThread({ trace, maxSize, cache, start, id, threads }) {
  const keys = traceOf(trace, maxSize).filter((_, at) => Math.floor(at / BATCH) % threads === id);
  const own = new LRUCache({ max: maxSize });
  return [
    replay(keys, start, (key, compute) => cache.getOrCompute(key, compute)),
    replay(keys, start, (key, compute) => own.get(key) ?? own.set(key, compute(key))),
  ];
}

async function rowOf(trace, maxSize, threads) {
  const cache = new AtomicCache({ maxSize });
  const state = { trace, maxSize, threads, cache, start: new Barrier(threads) };
  const started = Array.from({ length: threads }, (_, id) =>
    once(new Worker(new URL(import.meta.url), { workerData: share({ ...state, id }) }), "message"),
  );
  const results = (await Promise.all(started)).flat();
  const [ours, theirs] = [0, 1].map((side) => {
    const sum = (figure) => results.reduce((total, result) => total + result[side][figure], 0);
    const calls = sum("calls");
    return { rate: 100 * (1 - sum("misses") / calls), ns: (sum("time") * 1e6) / calls };
  });
  const [oursText, theirsText] = [ours, theirs].map(({ rate }) => `${rate.toFixed(1)}%`);
  const isMiss = ours.rate < theirs.rate - TARGETS.cacheHitRatePoints;
  return [
    `${trace}, ${maxSize.toLocaleString("en")} entries`,
    String(threads),
    `${isMiss ? `**${oursText} miss**` : oursText} (${formatNumber(ours.ns)})`,
    `${theirsText} (${formatNumber(theirs.ns)})`,
  ];
}

export async function hitRateTable(sizes) {
  const table = [["Hits (ns for a call)", "Threads", "One `AtomicCache`", "An lru-cache in each"]];
  for (const trace of TRACE_NAMES)
    for (const maxSize of sizes)
      for (const threads of [1, 2]) table.push(await rowOf(trace, maxSize, threads));
  return table;
}

if (!isMainThread) parentPort.postMessage(runThread(attach(workerData)));
