// For Bun and Deno.
import * as lib from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { smoke } from "./smoke.js";
import { spawnOn } from "./web-threads.js";

const spawn = spawnOn(
  () => new Worker(new URL("./web-worker.js", import.meta.url), { type: "module" }),
);
console.log(JSON.stringify(await smoke({ lib, java, spawn })));
