// Runs the benchmark in every runtime and writes the tables and the chart in docs/.
// Usage: node bench/all.js [processes for each runtime]
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir, type } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { browserVersion } from "../test/matrix/browsers.js";
import { ISOLATION, runPage } from "../test/matrix/page-server.js";
import { binOf, nodeOf, versionOf } from "../test/matrix/tools.js";
import { root, run } from "../test/support/child.js";
import { markdownTable } from "../test/support/generated-docs.js";
import { drawChart } from "./chart.js";
import { median } from "./measure.js";
import { readRealValues } from "./real-values.js";
import { record } from "./record.js";
import { countMisses, formatNumber, isMiss } from "./report.js";

/** What an engine compiles differs from one process to the next, so each row is the median of these. */
const PROCESSES = Number(process.argv[2] ?? 3);

const CHARTED = [
  "AtomicInt.load",
  "AtomicInt.fetchAndAdd",
  "AtomicIntArray.fetchAndAddAt",
  "AtomicLong.fetchAndAdd",
  "java AtomicInteger.getAndAdd",
  "single AtomicInt.fetchAndAdd",
  "lock + unlock",
  "contended AtomicInt.update",
  "channel, log events",
  "stream, integers",
];

const inProcess = (program) => async () =>
  JSON.parse((await run(program, ["bench/main.js", "--json"], { timeout: 900_000 })).stdout);

async function inChromium() {
  const folder = mkdtempSync(join(tmpdir(), "atomics-bench-"));
  const entryPoints = ["in-browser.js", "worker.js"].map((name) => join(root, "bench", name));
  buildSync({
    entryPoints,
    outdir: folder,
    bundle: true,
    format: "esm",
    external: ["node:worker_threads"],
  });
  writeFileSync(join(folder, "real-values.json"), JSON.stringify(readRealValues()));
  const html = '<!doctype html><script>new Worker("/in-browser.js", { type: "module" })</script>';
  const page = runPage("Chromium", { folder, html, headers: ISOLATION, timeout: 900_000 });
  return (await page.finally(() => rmSync(folder, { recursive: true }))).results;
}

async function measure(label, runOnce) {
  const runs = [];
  while (runs.length < PROCESSES) runs.push(await runOnce());
  console.error(`Measured ${label}`);
  const results = runs[0].map((_, row) => {
    const ratio = median(runs.map((results) => results[row].ratio));
    return runs.find((results) => results[row].ratio === ratio)[row];
  });
  return { label, results };
}

async function measureJvm() {
  try {
    const label = (await run("java", ["--version"])).stdout.match(/\d+/)[0];
    return {
      label: `JDK ${label}, ns`,
      times: JSON.parse((await run("java", ["bench/Reference.java"])).stdout),
    };
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return { label: "JDK: skipped, none on PATH", times: {} };
  }
}

function cellOf(result) {
  if (!result) return "-";
  const ratio = isMiss(result)
    ? `**${formatNumber(result.ratio)} miss**`
    : formatNumber(result.ratio);
  return `${ratio} (${formatNumber(result.ours)})`;
}

const runtimes = [
  await measure(`Node ${versionOf("node20")}`, inProcess(nodeOf("node20"))),
  await measure(`Node ${versionOf("node")}`, inProcess(nodeOf("node"))),
  await measure(`Bun ${versionOf("bun")}`, inProcess(binOf("bun"))),
  await measure(`Chromium ${await browserVersion("Chromium")}`, inChromium),
];
const jvm = await measureJvm();

const table = [["Row", "Baseline", "At most", ...runtimes.map(({ label }) => label), jvm.label]];
runtimes[0].results.forEach(({ group, name, against, max }, row, rows) => {
  if (group !== rows[row - 1]?.group)
    table.push(table[0].map((_, column) => (column ? "" : `**${group}**`)));
  const cells = runtimes.map(({ results }) =>
    cellOf(results.find((result) => result.name === name)),
  );
  table.push([name, against, formatNumber(max), ...cells, formatNumber(jvm.times[name])]);
});
const machine = `Measured on ${new Date().toISOString().slice(0, 10)}: ${cpus()[0].model}, ${availableParallelism()} cores, ${type()} ${process.arch}. Processes for each runtime: ${PROCESSES}.`;
const misses = runtimes
  .filter(({ results }) => results.some(({ max }) => max !== undefined))
  .map(({ label, results }) => `${countMisses(results)} on ${label}`);
const report = `${machine}\nTargets missed: ${misses.join(", ")}.\n\n${markdownTable(table)}`;

console.log(report);
record("threads", report);
writeFileSync(join(root, "docs/internals/measurements.svg"), drawChart(runtimes, CHARTED));
