// Three threads write, cache, send, wait, abort, share and drop for a long time, while memory is sampled.
import { setTimeout as sleep } from "node:timers/promises";
import {
  AtomicArray,
  AtomicBoolean,
  AtomicCache,
  AtomicInt,
  Channel,
  LongAdder,
  Mutex,
  share,
} from "multiplatform-atomics";
import { churnCache } from "../cache/cache-jobs.js";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { inWorkers } from "../support/workers.js";
import { isWhole, sealed } from "../reference/checksummed.js";

const SAMPLES = 10;
/** What the resident size may rise by between the two halves, for the collector's swings. */
const SLACK = 1.15;

export async function churn(state, { lib, random }) {
  const { values, cache, jobs, mutex, waitable, updates, stop } = state;
  let torn = 0;
  while (!stop.load()) {
    for (let turn = 0; turn < 200; turn++) {
      values.updateAt(random.below(values.size), (value) => {
        if (!isWhole(value)) torn++;
        return sealed(value.count + 1, "s".repeat(random.below(1500)));
      });
      updates.increment();
    }
    torn += await churnCache({ cache, turns: 200, keyCount: 5000 }, { random });
    const burst = random.below(300);
    for (let sent = 0; sent < burst; sent++) jobs.send(sealed(sent, "j"));
    for (let received = 0; received < burst; received++) if (!isWhole(jobs.receive())) torn++;
    lib.attach(
      structuredClone(
        lib.share({ values, mutex, dropped: new lib.AtomicReference("d".repeat(2000)) }),
      ),
    );
    const controller = new AbortController();
    const aborted = waitable
      .waitAsync(0, { signal: controller.signal, timeout: 1e9 })
      .catch(() => {});
    controller.abort();
    await mutex.withLockAsync(() => aborted);
    await new Promise((resolve) => setImmediate(resolve));
  }
  return torn;
}

export async function soak(seconds) {
  const state = {
    values: new AtomicArray(16, () => sealed(0, "")),
    cache: new AtomicCache({ maxSize: 1000, ttl: 50 }),
    jobs: new Channel(Infinity),
    mutex: new Mutex(),
    waitable: new AtomicInt(),
    updates: new LongAdder(),
    stop: new AtomicBoolean(),
  };
  const handle = share(state, { maxHeapBytes: 2 ** 28 });
  const handles = [handle, share(state.cache)];
  const workers = inWorkers(
    3,
    state,
    { url: import.meta.url, name: "churn" },
    { timeout: seconds * 1000 + 60_000 },
  );
  const samples = [];
  while (samples.length < SAMPLES) {
    await sleep((seconds * 1000) / SAMPLES);
    globalThis.gc();
    samples.push({
      heap: handles.reduce((sum, each) => sum + heapOf(each).byteLength / 1024, 0),
      resident: Math.round(process.memoryUsage().rss / 2 ** 20),
    });
  }
  state.stop.store(true);
  const torn = (await workers).reduce((sum, count) => sum + count);
  const counted = state.values.toArray().reduce((sum, { count }) => sum + count, 0);
  const lost = Number(state.updates.sum()) - counted + state.jobs.size;
  const leaked = handles.reduce((sum, each) => sum + auditHeap(each).leaked, 0);
  const peak = (part, key) => Math.max(...part.map((sample) => sample[key]));
  const steady = ["heap", "resident"].every(
    (key) =>
      peak(samples.slice(SAMPLES / 2), key) <= SLACK * peak(samples.slice(0, SAMPLES / 2), key),
  );
  return {
    flat: steady && torn + Math.abs(lost) + leaked === 0,
    summary: `${counted} updates in ${seconds} s: ${torn} torn, ${lost} lost, ${leaked} chunks leaked
shared heap, KiB: ${samples.map(({ heap }) => heap).join(" ")}
resident, MiB:    ${samples.map(({ resident }) => resident).join(" ")}`,
  };
}
