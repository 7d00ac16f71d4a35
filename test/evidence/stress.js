// The long run of every checker. Usage: npm run stress -- [--seed 1] [--soak-seconds 60]
import { parseArgs } from "node:util";
import { describeFailure, explore } from "./explore.js";
import { checkHistories } from "./histories.js";
import { formatHistograms, runLitmus } from "./litmus.js";
import { SCENARIOS } from "./scenarios.js";
import { soak } from "./soak.js";
import { SUBJECTS } from "./subjects.js";

const { values } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    "soak-seconds": { type: "string", default: "60" },
  },
});
const [firstSeed, soakSeconds] = [values.seed, values["soak-seconds"]].map(Number);
if (!Number.isInteger(firstSeed) || !(soakSeconds >= 10))
  throw new RangeError("--seed takes an integer, and --soak-seconds 10 or more");

const tally = { passed: 0, failed: 0 };
function report(passed, text) {
  tally[passed ? "passed" : "failed"]++;
  console.log(passed ? text : `FAILED ${text}`);
}

console.log("Linearizability");
for (const mode of [undefined, "jitter"]) {
  const results = [];
  for (let seed = firstSeed; seed < firstSeed + 30; seed++) {
    results.push(
      ...(await checkHistories(Object.keys(SUBJECTS), { mode, seed, calls: 2000 })).map(
        (result) => ({ ...result, seed }),
      ),
    );
  }
  const bad = results
    .filter(({ linearizable }) => !linearizable)
    .map(({ name, seed }) => `; ${name} with seed ${seed}`);
  const overlapping = results.reduce((sum, result) => sum + result.overlapping, 0);
  report(
    bad.length === 0,
    `${mode ?? "undisturbed"}: ${results.length} histories of 6,000 calls, ${overlapping} calls overlapped${bad.join("")}`,
  );
}

console.log("\nLitmus tests");
const litmus = await runLitmus({ size: 1_000_000 });
report(
  litmus.every(({ forbidden }) => forbidden.length === 0),
  formatHistograms(litmus),
);

console.log("\nInterleavings: up to 3 pre-emptions, and up to 2 with a kill at every step");
for (const [name, scenario] of Object.entries(SCENARIOS)) {
  const result = explore(scenario, { preemptions: 3, preemptionsWithKill: 2 });
  report(
    !result.failure,
    `${name}: ${result.failure ? describeFailure(name, result) : `${result.schedules} schedules, ${result.kills} with a kill`}`,
  );
  // Lets the engine release the buffers of finished schedules.
  await new Promise((resolve) => setTimeout(resolve));
}

console.log("\nSoak");
const { flat, summary } = await soak(soakSeconds);
report(flat, summary);

console.log(`\n${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;
