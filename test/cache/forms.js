import { otherThread } from "../support/other-thread.js";
import { everyBackend } from "../support/targets.js";

/** Each has a name, and a function that makes a cache in that form from its options. */
export const FORMS = everyBackend.flatMap(([backend, lib]) => {
  const local = (options) => new lib.AtomicCache(options);
  const forms = [
    [`${backend}, before share`, local],
    [`${backend}, attached`, (options) => lib.attach(lib.share(local(options)))],
  ];
  if (backend !== "node") return forms;
  return [...forms, ["another thread", (options) => otherThread()(lib.share(local(options)))]];
});

/** A computation that ends when the test says so. `calls` has the key of each run. */
export function gated() {
  const gate = { calls: [] };
  const result = new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }));
  gate.compute = (key) => (gate.calls.push(key), result);
  return gate;
}

export const range = (length, from = 0) => Array.from({ length }, (_, at) => from + at);
