// A process of its own, because the package replaces globalThis.Worker.
import * as lib from "multiplatform-atomics";
import { heatMain } from "./heat.js";
import { compare, timed } from "./measure.js";

globalThis.navigator ??= { hardwareConcurrency: 2 };
const { Mutex } = await import("multithreading");

heatMain(lib);
const result = await compare(
  timed(new lib.Mutex(), "a.lock(); a.unlock()"),
  timed(new Mutex(), "a.blockingLock().dispose()"),
);
console.log(JSON.stringify(result));
