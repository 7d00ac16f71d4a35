// Usage: node bench/maps/main.js [--write]
import * as lib from "multiplatform-atomics";
import { markdownTable } from "../../test/support/generated-docs.js";
import { heatMain } from "../heat.js";
import { record } from "../record.js";
import { growthTable } from "./growth.js";
import { rivalsTable } from "./rivals.js";
import { wordCountTable } from "./word-count.js";

heatMain(lib);
// Growth comes first, while the process has little else to collect.
const growth = growthTable();
const tables = [await rivalsTable(), growth, await wordCountTable()];
const machine = `Measured on ${new Date().toISOString().slice(0, 10)}, on Node ${process.versions.node}.`;
const report = [machine, ...tables.map(markdownTable)].join("\n\n");
console.log(report);
if (process.argv.includes("--write")) record("maps", report);
