// Usage: node bench/stores/main.js [--write]
// SQLite through better-sqlite3 and libsql, and IndexedDB in Chromium. --write puts the table into the docs.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { BROWSERS, browserVersion } from "../../test/matrix/browsers.js";
import { pageWith, runPage } from "../../test/matrix/page-server.js";
import { modules, versionOf } from "../../test/matrix/tools.js";
import { root } from "../../test/support/child.js";
import { record } from "../record.js";
import { formatNumber, storeTable } from "../report.js";
import { measureSqlite } from "./sqlite.js";

const folder = mkdtempSync(join(tmpdir(), "atomics-bench-"));
const sqlite = await measureSqlite(folder);
const entryPoints = [join(root, "bench/stores/page.js")];
buildSync({ entryPoints, outdir: folder, bundle: true, format: "esm", nodePaths: [modules] });
const launch = () => ({ flags: BROWSERS.Chromium.popUpFlags });
const tabs = await runPage("Chromium", {
  folder,
  html: pageWith("/page.js"),
  launch,
  timeout: 600_000,
});
rmSync(folder, { recursive: true });

const machine = `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node} (${versionOf("node")} for better-sqlite3), Chromium ${await browserVersion("Chromium")}`;
const report = `Measured on ${new Date().toISOString().slice(0, 10)}: ${machine}.

${storeTable([...sqlite.rows, ...tabs.rows])}

A lock reaches a waiting process in ${formatNumber(sqlite.handOff)} ms and a waiting tab in ${formatNumber(tabs.handOff)} ms.
The lock of a tab that closes reaches a waiting one in ${formatNumber(tabs.takeOver)} ms.
A process that waits on SQLite uses ${formatNumber(sqlite.idle)}% of a core.`;
console.log(report);
if (process.argv.includes("--write")) record("local-stores", report);
