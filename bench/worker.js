import * as lib from "multiplatform-atomics";
import { CARRIERS } from "./carriers.js";
import { heatMain } from "./heat.js";
import { timed } from "./measure.js";
import { answer, passGate } from "./threads.js";

heatMain(lib);

const loops = new Map();
const receivers = new Map();
let used = 0;

/** Looks at a string, which makes the engine join one that was put together from pieces. */
function use(value) {
  if (typeof value === "string") used += value.charCodeAt(0);
}

const JOBS = {
  loop({ id, handle, code, gate, n }) {
    if (!loops.has(id)) loops.set(id, timed(lib.attach(handle), code));
    passGate(gate);
    return loops.get(id)(n);
  },

  attach({ carrier, link }) {
    receivers.set(carrier, CARRIERS[carrier].attach(link));
    return used;
  },

  async receive({ carrier, count }) {
    const start = performance.now();
    await receivers.get(carrier)(count, use);
    return performance.now() - start;
  },
};

answer((message) => JOBS[message.job](message));
