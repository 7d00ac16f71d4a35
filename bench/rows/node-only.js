import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Mutex as AsyncMutex, Semaphore as AsyncSemaphore } from "async-mutex";
import * as lib from "multiplatform-atomics";
import { compare, compileLoop, median, timed } from "../measure.js";

function besideAsyncMutex(name, subject, code, acquire) {
  const run = () =>
    compare(timed(subject(), code), async (n) => {
      const start = performance.now();
      for (let turn = 0; turn < n; turn++) (await acquire())();
      return performance.now() - start;
    });
  return { name: `${name} beside async-mutex`, max: 0.1, against: "acquire + release", run };
}

function beside(rival, name, max, against, row) {
  const script = fileURLToPath(new URL("../rivals.js", import.meta.url));
  const run = () => JSON.parse(execFileSync(process.execPath, [script, row], { encoding: "utf8" }));
  return { name: `${name} beside ${rival}`, max, against, run };
}

const [rivalMutex, rivalSemaphore] = [new AsyncMutex(), new AsyncSemaphore(4)];

function bytesAllocated() {
  const calls = 100_000;
  const subject = {
    int: new lib.AtomicInt(),
    array: new lib.AtomicIntArray(8),
    next: (n) => (n + 1) | 0,
  };
  const loop =
    compileLoop(`a.int.store(i); a.int.load(); a.int.compareAndSet(i, 1); a.int.exchange(i); a.int.incrementAndFetch();
    a.int.fetchAndMax(i); a.int.fetchAndOr(1); a.int.update(a.next); a.array.fetchAndAddAt(i & 7, 1); a.array.loadAt(1)`);
  const growth = Array.from({ length: 21 }, () => {
    const before = process.memoryUsage().heapUsed;
    loop(subject, calls);
    return Math.abs(process.memoryUsage().heapUsed - before);
  });
  return { ratio: Math.floor(median(growth) / calls) };
}

/** Rows that need Node's process API or its packages. */
export const nodeOnlyRows = {
  "Other packages": [
    besideAsyncMutex(
      "lock + unlock",
      () => new lib.Mutex(),
      "a.lock(); a.unlock()",
      () => rivalMutex.acquire(),
    ),
    besideAsyncMutex(
      "semaphore",
      () => new lib.Semaphore(4),
      "a.acquire().unlock()",
      async () => (await rivalSemaphore.acquire())[1],
    ),
    beside("multithreading", "lock + unlock", 0.1, "blockingLock + dispose", "mutex"),
    beside("multithreading", "semaphore", 0.1, "blockingAcquire + dispose", "semaphore"),
    beside("multithreading", "read lock", 0.1, "blockingRead + dispose", "read"),
    beside("multithreading", "channel", 0.2, "send + receive, one thread", "channel"),
    beside("ringbuf.js", "channel", undefined, "push + pop, one thread", "ringbuf"),
  ],
  Allocation: [
    { name: "ten int operations", max: 0, against: "bytes, not a ratio", run: bytesAllocated },
  ],
};
