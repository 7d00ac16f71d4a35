import { answer, passGate } from "../threads.js";
import { CONTENDERS } from "./contenders.js";
import { keysOf } from "./keys.js";
import { timedOnKeys } from "./timers.js";

const loops = new Map();

const JOBS = {
  open({ name, posted, size, side }) {
    const { open, add } = CONTENDERS[name];
    // The two threads begin half the keys apart.
    loops.set(name, timedOnKeys(open(posted), keysOf(size), add, (side * size) / 2));
  },

  add({ name, gate, n }) {
    passGate(gate);
    return loops.get(name)(n);
  },

  serve({ port, entries }) {
    const map = new Map(entries);
    port.on("message", ([method, key]) => {
      if (method === "add") map.set(key, (map.get(key) ?? 0) + 1);
      port.postMessage(map.get(key));
    });
  },
};

answer((message) => JOBS[message.job](message));
