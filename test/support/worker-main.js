import { parentPort, workerData } from "node:worker_threads";
import * as main from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { barrier } from "./barrier.js";
import { addJitter, makeRacy, realAtomics } from "./disturb.js";
import { seededRandom } from "./random.js";
import { loadShippedCode } from "./shipped-code.js";

const { job, handle, id, count, gate, meeting, mode, bug, seed } = workerData;
const lib = bug ? loadShippedCode({ bug }) : main;
// First, since its module may register classes.
const run = job.url ? (await import(job.url))[job.name] : (0, eval)(`(${job.source})`);
const state = (bug ? lib : java).attach(handle);

// All start together, or short jobs would never overlap.
barrier(gate, count)();

if (mode === "racy") makeRacy(meeting);
if (mode === "jitter") addJitter(seed * 100 + id);
parentPort.postMessage(
  await run(state, { id, count, lib, java, realAtomics, random: seededRandom(seed * 100 + id) }),
);
