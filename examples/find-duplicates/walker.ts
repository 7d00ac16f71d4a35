import { readdirSync } from "node:fs";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { attach } from "multiplatform-atomics";
import type { Search } from "./search.js";
// A type import runs nothing, and the class has to be registered here too.
import "./search.js";

const search = attach<Search>(workerData);

function walk(folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) walk(path);
    else if (entry.isFile()) {
      search.found.incrementAndFetch();
      search.paths.send(path);
    }
  }
}

try {
  walk(search.root);
  search.paths.close();
} catch (error) {
  search.stop(error);
}
