// Usage: node test/evidence/replay.js <scenario> <schedule> [planted bug]
import { parseSchedule, runSchedule } from "./explore.js";
import { SCENARIOS } from "./scenarios.js";

const [name, schedule = "", bug] = process.argv.slice(2);
if (!Object.hasOwn(SCENARIOS, name)) {
  console.error(`No scenario "${name}". There are:\n${Object.keys(SCENARIOS).join("\n")}`);
  process.exit(2);
}
const { trace, failure } = runSchedule(SCENARIOS[name], parseSchedule(schedule), bug);
console.log(
  `Threads by step: ${trace.map(({ chosen }) => chosen).join("")}\n${failure ?? "The check holds."}`,
);
process.exitCode = failure ? 1 : 0;
