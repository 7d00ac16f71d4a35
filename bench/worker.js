import * as lib from "multiplatform-atomics";
import { heatMain } from "./heat.js";
import { timed } from "./measure.js";
import { answer, listenFor, receiveEach } from "./threads.js";

heatMain(lib);

const loops = new Map();
let slots;
let port;
let used = 0;

/** Looks at a string, which makes the engine join one that was put together from pieces. */
function use(value) {
  if (typeof value === "string") used += value.charCodeAt(0);
}

const JOBS = {
  loop({ id, handle, code, gate, n }) {
    if (!loops.has(id)) loops.set(id, timed(lib.attach(handle), code));
    // Spinning, not sleeping, so that both threads are on a core when the clock starts.
    Atomics.add(gate, 0, 1);
    while (Atomics.load(gate, 0) < 2);
    return loops.get(id)(n);
  },

  attachSlots({ handle }) {
    slots = lib.attach(handle);
    return used;
  },

  load({ count }) {
    const start = performance.now();
    for (let index = 0; index < count; index++) use(slots.loadAt(index));
    return performance.now() - start;
  },

  drain({ handle, count }) {
    const channel = lib.attach(handle);
    for (let taken = 0; taken < count; taken++) use(channel.receive());
  },

  async drainAsync({ handle, count }) {
    const channel = lib.attach(handle);
    for (let taken = 0; taken < count; taken++) use(await channel.receiveAsync());
  },

  listen: ({ count }) => listenFor(port, count, use),

  takePort(message) {
    port = message.port;
  },

  async receive({ count }) {
    const start = performance.now();
    await receiveEach(port, count, use);
    return performance.now() - start;
  },
};

answer((message) => JOBS[message.job](message));
