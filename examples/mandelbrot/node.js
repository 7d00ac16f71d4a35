// Usage: npm run mandelbrot
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import { createJob, drawRows, render, summaryOf } from "./mandelbrot.js";

function sketch({ width, height, limit, pixels }) {
  const shade = (steps) => (steps === limit ? "@" : " .:-=+*#"[Math.min(7, steps >> 2)]);
  const at = (row, column) =>
    pixels.loadAt(Math.floor((row * height) / 24) * width + Math.floor((column * width) / 78));
  return Array.from({ length: 24 }, (_, row) =>
    Array.from({ length: 78 }, (_, column) => shade(at(row, column))).join(""),
  ).join("\n");
}

if (isMainThread) {
  const job = createJob();
  process.once("SIGINT", () => job.cancelled.store(true));
  const workers = await render(job, {
    threads: availableParallelism(),
    runWorker: (handle) =>
      once(new Worker(new URL(import.meta.url), { workerData: handle }), "exit"),
    onProgress: (done) =>
      process.stderr.isTTY && process.stderr.write(`${Math.floor(done * 100)}%\r`),
  });
  console.log(`${sketch(job)}\n${summaryOf(job, workers)}`);
} else {
  await drawRows(workerData);
}
