import { workerData } from "node:worker_threads";
import { attach } from "multiplatform-atomics";
import type { State } from "./main.js";
import { wordsIn } from "./words.js";

const { paths, counts, files, isStopped } = attach<State>(workerData);

async function countWords(path: string): Promise<void> {
  for await (const words of wordsIn(path)) {
    if (isStopped.load()) return;
    for (const word of words) counts.addAndFetch(word, 1);
  }
  files.incrementAndFetch();
}

for await (const path of paths) await countWords(path);
