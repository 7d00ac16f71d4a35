// Three threads write, wait, abort, share and drop for a long time, while memory is sampled.
import { setTimeout as sleep } from "node:timers/promises";
import {
  AtomicArray,
  AtomicBoolean,
  AtomicInt,
  LongAdder,
  Mutex,
  share,
} from "multiplatform-atomics";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { inWorkers } from "../support/workers.js";
import { isWhole, sealed } from "../reference/checksummed.js";

const SAMPLES = 10;
/** What the resident size may rise by between the two halves, for the collector's swings. */
const SLACK = 1.15;

export async function churn({ values, mutex, waitable, updates, stop }, { lib, random }) {
  let torn = 0;
  while (!stop.load()) {
    for (let turn = 0; turn < 200; turn++) {
      values.updateAt(random.below(values.size), (value) => {
        if (!isWhole(value)) torn++;
        return sealed(value.count + 1, "s".repeat(random.below(1500)));
      });
      updates.increment();
    }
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
    mutex: new Mutex(),
    waitable: new AtomicInt(),
    updates: new LongAdder(),
    stop: new AtomicBoolean(),
  };
  const handle = share(state, { maxHeapBytes: 2 ** 28 });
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
      heap: heapOf(handle).byteLength / 1024,
      resident: Math.round(process.memoryUsage().rss / 2 ** 20),
    });
  }
  state.stop.store(true);
  const torn = (await workers).reduce((sum, count) => sum + count);
  const counted = state.values.toArray().reduce((sum, { count }) => sum + count, 0);
  const lost = Number(state.updates.sum()) - counted;
  const { leaked } = auditHeap(handle);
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
