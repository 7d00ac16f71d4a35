import * as lib from "multiplatform-atomics";
import { heatMain } from "./heat.js";
import { timed } from "./measure.js";
import { answer } from "./threads.js";

heatMain(lib);

const loops = new Map();
let owned = { n: 0, name: "jobs", done: false };

answer(({ id, handle, code, gate, n }) => {
  // The owner of a state that others update by message.
  if (id === undefined) return (owned = { ...owned, n: owned.n + 1 });
  if (!loops.has(id)) loops.set(id, timed(lib.attach(handle), code));
  // Spinning, not sleeping, so that both threads are on a core when the clock starts.
  Atomics.add(gate, 0, 1);
  while (Atomics.load(gate, 0) < 2);
  return loops.get(id)(n);
});
