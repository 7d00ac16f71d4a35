// Three ways to count words on all cores, each with the example's reading and splitting.
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { AtomicMap, attach, Channel, share } from "multiplatform-atomics";
import { filesIn, wordsIn } from "../../examples/word-count/dist/words.js";
import { root } from "../../test/support/child.js";
import { median } from "../measure.js";
import { formatNumber } from "../report.js";

const ROUNDS = 5;
const FOLDERS = ["node_modules/typescript", "node_modules/@redis"];

const add = (map, word, count) => map.set(word, (map.get(word) ?? 0) + count);

async function tally(path, map) {
  for await (const words of wordsIn(path)) for (const word of words) add(map, word, 1);
  return map;
}

/** Each runs in a worker, and returns what the main thread still has to merge. */
const WAYS = {
  async "A `Map` in each worker, merged at the end"({ paths }) {
    const own = new Map();
    for await (const path of paths) await tally(path, own);
    return own;
  },
  async "One `AtomicMap`, an add for each word"({ paths, counts }) {
    for await (const path of paths)
      for await (const words of wordsIn(path))
        for (const word of words) counts.addAndFetch(word, 1);
  },
  async "A `Map` for each file, added to one `AtomicMap`"({ paths, counts }) {
    for await (const path of paths)
      for (const [word, count] of await tally(path, new Map())) counts.addAndFetch(word, count);
  },
};

async function countWords(way, folder) {
  const start = performance.now();
  const state = { way, paths: new Channel(256), counts: new AtomicMap() };
  const results = Array.from({ length: availableParallelism() }, () =>
    once(new Worker(new URL(import.meta.url), { workerData: share(state) }), "message"),
  );
  for await (const path of filesIn(join(root, folder))) await state.paths.sendAsync(path);
  state.paths.close();
  const [merged = state.counts, ...others] = (await Promise.all(results)).flat();
  for (const other of others) for (const [word, count] of other ?? []) add(merged, word, count);
  const total = [...merged.values()].reduce((sum, count) => sum + count);
  const label = `${(total / 1e6).toFixed(1)} million words, ${merged.size.toLocaleString("en")} different`;
  return { label, time: performance.now() - start };
}

export async function wordCountTable() {
  const table = [["ms (ratio)"], ...Object.keys(WAYS).map((way) => [way])];
  for (const folder of FOLDERS) {
    const rounds = Array.from({ length: ROUNDS }, () => []);
    for (const round of rounds)
      for (const way of Object.keys(WAYS)) round.push(await countWords(way, folder));
    const [label, disagreement] = new Set(rounds.flat().map((result) => result.label));
    if (disagreement) throw new Error(`The ways disagree: ${label}, or ${disagreement}`);
    table[0].push(label);
    table.slice(1).forEach((row, way) => {
      const time = median(rounds.map((round) => round[way].time));
      const ratio = median(rounds.map((round) => round[way].time / round[0].time));
      row.push(`${formatNumber(time)} (${formatNumber(ratio)})`);
    });
  }
  return table;
}

if (!isMainThread) {
  const state = attach(workerData);
  parentPort.postMessage(await WAYS[state.way](state));
}
