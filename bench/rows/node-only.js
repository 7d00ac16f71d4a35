import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Mutex as AsyncMutex } from "async-mutex";
import * as lib from "multiplatform-atomics";
import { compare, compileLoop, median, timed } from "../measure.js";

function againstAsyncMutex() {
  const rival = new AsyncMutex();
  return compare(timed(new lib.Mutex(), "a.lock(); a.unlock()"), async (n) => {
    const start = performance.now();
    for (let turn = 0; turn < n; turn++) (await rival.acquire())();
    return performance.now() - start;
  });
}

function againstMultithreading() {
  const script = fileURLToPath(new URL("../multithreading.js", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [script], { encoding: "utf8" }));
}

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
    {
      name: "lock + unlock beside async-mutex",
      max: 0.1,
      against: "acquire + release",
      run: againstAsyncMutex,
    },
    {
      name: "lock + unlock beside multithreading",
      max: 0.1,
      against: "blockingLock + dispose",
      run: againstMultithreading,
    },
  ],
  Allocation: [
    { name: "ten int operations", max: 0, against: "bytes, not a ratio", run: bytesAllocated },
  ],
};
