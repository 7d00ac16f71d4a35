// For Bun and Deno.
import * as lib from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { outliveHolder } from "./dead-holder.js";
import { check, checkThrows, smoke } from "./smoke.js";
import { spawnOn } from "./web-threads.js";

// A long loop yields, and must then neither end the process nor starve a timer.
const flag = distributed.memoryStore().atomicBoolean("flag");
for (let turn = 0; turn < 20_000; turn++) await flag.load();
setTimeout(() => flag.store(true), 5);
let polls = 0;
while (!(await flag.load()) && polls < 2_000_000) polls++;
check(await flag.load(), true, "a timer beside a loop on a store");

// These runtimes have their own `node:util`, which the search for named properties uses.
const reference = lib.attach(lib.share(new lib.AtomicReference(0)));
for (const list of [Array(20_000).fill(NaN), new Float64Array(20_000).fill(NaN)]) {
  reference.store(list);
  checkThrows(() => reference.store(Object.assign(list, { extra: 1 })), /named property/, "a list");
}

const start = () => new Worker(new URL("./web-worker.js", import.meta.url), { type: "module" });
const result = await smoke({ lib, java, distributed, spawn: spawnOn(start) });
console.log(JSON.stringify({ ...result, ...(await outliveHolder(lib, start)) }));
