// Follows the imports of a folder's source files on all cores, and lists the files that are imported most.
import { once } from "node:events";
import { realpath } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { relative, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { AtomicCache, AtomicInt, AtomicMap, Channel, share } from "multiplatform-atomics";
import { addJob, type Crawl } from "./crawl.js";

const PROGRESS_MS = 500;

const crawl: Crawl = {
  jobs: new Channel(Infinity),
  pending: new AtomicInt(),
  seen: new AtomicMap(),
  parsed: new AtomicCache({ maxSize: 10_000 }),
  importers: new AtomicMap(),
  files: new AtomicInt(),
  parses: new AtomicInt(),
};
const workerData = share(crawl);

let failure: Error | undefined;

/** Ends the work in every thread. The first reason is the one that is reported. */
function stop(reason: Error): void {
  failure ??= reason;
  crawl.jobs.cancel();
}

async function runWorker(): Promise<void> {
  await once(new Worker(new URL("./worker.js", import.meta.url), { workerData }), "exit");
  if (!crawl.jobs.isClosed) throw new Error("A worker ended before the work was done");
}

function printMostImported(folder: string): void {
  const top = [...crawl.importers].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, 10);
  console.log(`${crawl.files} files, of which ${crawl.parses} had to be parsed`);
  for (const [path, count] of top)
    console.log(`${String(count).padStart(10)} ${relative(folder, path)}`);
}

async function run(given: string): Promise<void> {
  const folder = await realpath(given);
  addJob(crawl, folder);
  process.once("SIGINT", () => stop(new DOMException("Cancelled", "AbortError")));
  await Promise.all(Array.from({ length: availableParallelism() }, () => runWorker().catch(stop)));
  if (!failure) printMostImported(folder);
}

const progress = setInterval(
  () => console.error(`${crawl.files} files read, ${crawl.pending} jobs pending`),
  PROGRESS_MS,
);
// npm runs scripts in the package's folder, and says where it was called.
await run(resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? ".")).catch(stop);
clearInterval(progress);

if (failure) {
  console.error(failure.message);
  process.exitCode = failure.name === "AbortError" ? 130 : 1;
}
