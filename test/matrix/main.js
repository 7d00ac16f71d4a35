// Usage: npm run test:matrix -- [--write] [regular expression that picks rows]
// --write also updates the table and the screenshot in docs/.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { parseArgs } from "node:util";
import { markdownTable, writeGenerated } from "../support/generated-docs.js";
import { installConsumer } from "./install.js";
import { docExampleRows } from "./rows/doc-examples.js";
import { everywhereRows } from "./rows/everywhere.js";
import { frameworkRows } from "./rows/frameworks.js";
import { mandelbrotRows } from "./rows/mandelbrot.js";
import { notIsolatedRows } from "./rows/not-isolated.js";
import { pageRows } from "./rows/pages.js";
import { resolverRows } from "./rows/resolvers.js";
import { runtimeRows } from "./rows/runtimes.js";
import { storeRows } from "./rows/stores.js";
import { toolchainRows } from "./rows/toolchains.js";
import { Skip } from "./tools.js";

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});
const filter = new RegExp(positionals[0] ?? ".");
const rows = [
  ...runtimeRows,
  ...pageRows,
  ...notIsolatedRows,
  ...toolchainRows,
  ...resolverRows,
  ...frameworkRows,
  ...storeRows,
  ...mandelbrotRows,
  ...docExampleRows,
  ...everywhereRows,
].filter(({ consumer }) => filter.test(consumer));
assert(rows.length > 0, `No row matches ${filter}`);

const installed = await installConsumer();
const tally = { passed: 0, failed: 0, skipped: 0 };
const table = [["Consumer", "Version", "Backend", "Threads", "Result"]];

for (const { consumer, version, expected, run } of rows) {
  const row = { version: "-" };
  const start = performance.now();
  try {
    row.version = await version();
    const { backend, threads, note } = (await run({ ...installed, write: values.write })) ?? {};
    Object.assign(row, { backend, threads });
    assert.deepEqual([backend, threads], [expected.backend, expected.threads]);
    row.result = note ? `pass: ${note}` : "pass";
    tally.passed++;
  } catch (error) {
    const skipped = error instanceof Skip;
    row.result = skipped ? `skipped: ${error.message}` : "FAIL";
    tally[skipped && process.env.CI !== "true" ? "skipped" : "failed"]++;
    if (!skipped) console.error(`${error.stack}\n${error.stdout ?? ""}`);
  }
  const seconds = (performance.now() - start) / 1000;
  console.error(`${consumer}: ${row.result} (${seconds.toFixed(1)} s)`);
  table.push([consumer, row.version, row.backend ?? "-", String(row.threads ?? "-"), row.result]);
}
rmSync(installed.folder, { recursive: true });

console.log(
  `\n${markdownTable(table)}\n\n${tally.passed} passed, ${tally.failed} failed, ${tally.skipped} skipped`,
);
if (values.write && !positionals[0])
  writeGenerated("docs/internals/matrix.md", "matrix", markdownTable(table));
process.exitCode = tally.failed > 0 ? 1 : 0;
