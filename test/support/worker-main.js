import { parentPort, workerData } from "node:worker_threads";
import * as lib from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { barrier } from "./barrier.js";
import { addJitter, FAULTY_ATOMICS, makeRacy, realAtomics } from "./disturb.js";
import { seededRandom } from "./random.js";

const { job, handle, id, count, gate, meeting, races, mode, bug, seed } = workerData;
// First, since its module may register classes.
const run = job.url ? (await import(job.url))[job.name] : (0, eval)(`(${job.source})`);
const state = java.attach(handle);

// All start together, or short jobs would never overlap.
barrier(gate, count)();

if (bug) Object.assign(Atomics, FAULTY_ATOMICS[bug]);
if (mode === "racy") makeRacy(meeting, races);
if (mode === "jitter") addJitter(seed * 100 + id);
parentPort.postMessage(
  await run(state, { id, count, lib, java, realAtomics, random: seededRandom(seed * 100 + id) }),
);
