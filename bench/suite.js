import * as lib from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { heatJava, heatMain } from "./heat.js";
import { mapRows } from "./rows/maps.js";
import { oneThreadRows } from "./rows/one-thread.js";
import { twoThreadRows } from "./rows/two-threads.js";
import { valueRows } from "./rows/values.js";
import { spawn } from "./threads.js";

/** Runs the rows whose name matches `filter` in this runtime and returns their results. */
export async function runSuite({ realValues, filter = /./, extraRows = {} }) {
  heatMain(lib);
  heatMain(single);
  heatJava(java);
  const workerUrl = new URL("./worker.js", import.meta.url);
  const workers = [await spawn(workerUrl), await spawn(workerUrl)];
  const results = [];
  for (const [group, rows] of Object.entries({
    ...oneThreadRows,
    ...twoThreadRows,
    ...mapRows,
    ...valueRows(realValues),
    ...extraRows,
  })) {
    for (const { run, ...row } of rows.filter(({ name }) => filter.test(`${group} ${name}`))) {
      results.push({ group, ...row, ...(await run(workers)) });
    }
  }
  for (const worker of workers) await worker.stop();
  return results;
}
