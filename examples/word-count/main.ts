// Counts the words of a folder on all cores, and shows the ten most frequent as it goes.
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { clearScreenDown, moveCursor } from "node:readline";
import { Worker } from "node:worker_threads";
import { AtomicBoolean, AtomicInt, AtomicMap, Channel, share } from "multiplatform-atomics";
import { filesIn } from "./words.js";

const MIN_REDRAW_MS = 500;

const state = {
  paths: new Channel<string>(256),
  counts: new AtomicMap<string, number>(),
  files: new AtomicInt(),
  isStopped: new AtomicBoolean(),
};
export type State = typeof state;

let failure: Error | undefined;

/** Ends the work in every thread. The first reason is the one that is reported. */
function stop(reason: Error): void {
  failure ??= reason;
  state.isStopped.store(true);
  state.paths.cancel();
}

function topTen(): string[] {
  const top = [...state.counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, 10);
  return [
    `${state.files} files, ${state.counts.size} different words`,
    ...top.map(([word, count]) => `${String(count).padStart(10)} ${word}`),
  ];
}

let linesShown = 0;

/** On a terminal, each table replaces the last. */
function show(lines: string[]): void {
  if (process.stderr.isTTY) {
    moveCursor(process.stderr, 0, -linesShown);
    clearScreenDown(process.stderr);
  }
  for (const line of lines) console.error(line);
  linesShown = lines.length;
}

/** A large map is slow to read, so the pause grows with it. Otherwise the workers would wait for paths. */
function redrawLater(pauseMs = MIN_REDRAW_MS): NodeJS.Timeout {
  return setTimeout(() => {
    const start = performance.now();
    show(topTen());
    redraw = redrawLater(Math.max(MIN_REDRAW_MS, 10 * (performance.now() - start)));
  }, pauseMs);
}

async function sendPaths(folder: string): Promise<void> {
  for await (const path of filesIn(folder)) await state.paths.sendAsync(path);
  state.paths.close();
}

async function runWorker(): Promise<void> {
  await once(new Worker(new URL("./worker.js", import.meta.url), { workerData }), "exit");
}

// npm runs scripts in the package's folder, and says where it was called.
const folder = resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? ".");
const workerData = share(state);

process.once("SIGINT", () => stop(new DOMException("Cancelled", "AbortError")));
let redraw = redrawLater();
const tasks = [sendPaths(folder), ...Array.from({ length: availableParallelism() }, runWorker)];
await Promise.all(tasks.map((task) => task.catch(stop)));
clearTimeout(redraw);

show([]);
console.log(topTen().join("\n"));
if (failure) {
  console.error(failure.message);
  process.exitCode = failure.name === "AbortError" ? 130 : 1;
}
