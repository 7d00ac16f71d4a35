// Usage: npm start -- [file]
// Workers count the bytes of a file into one shared histogram, checked against a sequential count.
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { AtomicBoolean, AtomicInt, AtomicLongArray, share } from "multiplatform-atomics";

async function countInParallel(path, size, threads) {
  const chunkSize = size > 2 ** 24 ? 2 ** 20 : 2 ** 12;
  const job = {
    path,
    chunkSize,
    chunks: Math.ceil(size / chunkSize),
    nextChunk: new AtomicInt(0),
    counts: new AtomicLongArray(256),
    stop: new AtomicBoolean(false),
  };
  const stop = () => job.stop.store(true);
  process.once("SIGINT", stop);
  const progress = setInterval(() => report("Counting", job.nextChunk.load() / job.chunks), 250);
  try {
    const start = () =>
      new Worker(new URL("./worker.js", import.meta.url), { workerData: share(job) });
    await Promise.all(Array.from({ length: threads }, () => once(start(), "exit")));
    if (job.stop.load()) throw new Error("interrupted");
    return job.counts.toArray().map(Number);
  } finally {
    stop();
    process.off("SIGINT", stop);
    clearInterval(progress);
  }
}

async function countInSequence(path, size) {
  const counts = new Float64Array(256);
  const stream = createReadStream(path);
  const progress = setInterval(() => report("Checking", stream.bytesRead / size), 250).unref();
  for await (const chunk of stream)
    for (let index = 0; index < chunk.length; index++) counts[chunk[index]]++;
  clearInterval(progress);
  return counts;
}

function report(phase, fraction) {
  process.stderr.write(
    `${phase} ${Math.min(100, Math.floor(fraction * 100))}%${process.stderr.isTTY ? " \r" : "\n"}`,
  );
}

function label(byte) {
  return byte >= 32 && byte < 127
    ? `'${String.fromCharCode(byte)}'`
    : `0x${byte.toString(16).padStart(2, "0")}`;
}

// npm runs scripts in the package's folder, and keeps the user's own in INIT_CWD.
const path = resolve(
  process.env.INIT_CWD ?? ".",
  process.argv[2] ?? fileURLToPath(new URL("../../package-lock.json", import.meta.url)),
);
try {
  const file = await stat(path);
  if (!file.isFile()) throw new Error("it is not a regular file");
  const threads = Math.max(2, availableParallelism());
  const counts = await countInParallel(path, file.size, threads);
  const expected = await countInSequence(path, file.size);

  console.log(`${path}: ${file.size} bytes, counted by ${threads} workers`);
  const commonest = [...counts.entries()]
    .filter(([, count]) => count > 0)
    .sort((a, b) => b[1] - a[1]);
  for (const [byte, count] of commonest.slice(0, 5))
    console.log(`  ${label(byte).padEnd(5)} ${count}`);
  if (counts.some((count, byte) => count !== expected[byte]))
    throw new Error("the two counts differ");
  console.log("All 256 counts match a sequential count.");
} catch (error) {
  console.error(
    `Cannot count ${path}: ${error.code === "ENOENT" ? "no such file" : error.message}`,
  );
  process.exitCode = 1;
}
