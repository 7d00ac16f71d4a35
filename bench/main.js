// Usage: node bench/main.js [--json] [regular expression that picks rows]
import { parseArgs } from "node:util";
import { readRealValues } from "./real-values.js";
import { countMisses, formatNumber, isMiss } from "./report.js";
import { otherPackageRows } from "./rows/other-packages.js";
import { runSuite } from "./suite.js";

const { values, positionals } = parseArgs({
  options: { json: { type: "boolean" } },
  allowPositionals: true,
});
const results = await runSuite({
  realValues: readRealValues(),
  filter: new RegExp(positionals[0] ?? "."),
  extraRows: process.versions.bun ? {} : otherPackageRows,
});

if (values.json) console.log(JSON.stringify(results));
else {
  const line = (name, numbers, rest) =>
    console.log(name.padEnd(46) + numbers.map((text) => text.padStart(9)).join("") + `  ${rest}`);
  line("", ["ns", "base ns", "ratio", "at most"], "     baseline");
  for (const result of results) {
    const { name, ours, baseline, ratio, max, against } = result;
    line(
      name,
      [ours, baseline, ratio, max].map(formatNumber),
      `${isMiss(result) ? "MISS" : "    "} ${against}`,
    );
  }
  console.log(`\nTargets missed: ${countMisses(results)}.`);
}
