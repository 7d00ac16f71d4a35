import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { workerData } from "node:worker_threads";
import { attach } from "multiplatform-atomics";
import type { Search } from "./search.js";
import "./search.js";

/** Files that one thread works on at once. The semaphore limits the total. */
const LANES = 8;

const search = attach<Search>(workerData);

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) {
    if (search.failure.load()) break;
    hash.update(chunk);
  }
  return hash.digest("hex");
}

async function work(): Promise<void> {
  for await (const path of search.paths) {
    const hash = await search.openFiles.withPermitAsync(() => hashOf(path));
    await search.results.sendAsync({ path, hash });
    search.hashed.incrementAndFetch();
  }
}

for (let lane = 0; lane < LANES; lane++) work().catch((error) => search.stop(error));
