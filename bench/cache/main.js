// Usage: node bench/cache/main.js [--write]
import * as lib from "multiplatform-atomics";
import { markdownTable } from "../../test/support/generated-docs.js";
import { heatMain } from "../heat.js";
import { record } from "../record.js";
import { costTable } from "./costs.js";
import { hitRateTable } from "./hit-rates.js";

const SIZES = [1000, 100_000];

heatMain(lib);
const tables = [await hitRateTable(SIZES), await costTable(SIZES)];
const machine = `Measured on ${new Date().toISOString().slice(0, 10)}, on Node ${process.versions.node}.`;
const report = [machine, ...tables.map(markdownTable)].join("\n\n");
console.log(report);
if (process.argv.includes("--write")) record("cache", report);
