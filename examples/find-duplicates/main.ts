// Prints the groups of files under a folder that have the same content.
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { share } from "multiplatform-atomics";
import { Search } from "./search.js";

// npm runs scripts in the package's folder, and says where it was called.
const search = new Search(resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? "."));

async function run(script: string): Promise<void> {
  const worker = new Worker(new URL(script, import.meta.url), { workerData: share(search) });
  await once(worker, "exit").catch((error) => search.stop(error));
}

function showProgress(end = ""): void {
  process.stderr.write(`\r${search.hashed} of ${search.found} files hashed${end}`);
}

process.once("SIGINT", () => search.stop(new DOMException("Cancelled", "AbortError")));
const progress = setInterval(showProgress, 100);
const hashers = Array.from({ length: availableParallelism() }, () => run("./hasher.js"));
const finished = Promise.all([run("./walker.js"), ...hashers]).then(() => search.results.close());

const pathsByHash = new Map<string, string[]>();
for await (const { path, hash } of search.results) {
  const paths = pathsByHash.get(hash) ?? [];
  paths.push(path);
  pathsByHash.set(hash, paths);
}
await finished;
clearInterval(progress);
showProgress("\n");

const failure = search.failure.load();
if (failure) {
  console.error(failure.message);
  process.exitCode = failure.name === "AbortError" ? 130 : 1;
} else {
  const groups = [...pathsByHash.values()].filter((paths) => paths.length > 1);
  for (const group of groups.map((paths) => paths.sort().join("\n")).sort())
    console.log(`${group}\n`);
}
