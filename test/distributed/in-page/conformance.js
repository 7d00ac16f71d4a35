import { indexedDbStore } from "multiplatform-atomics/distributed";
import { conformance } from "../conformance/index.js";
import { runTests } from "./vitest.js";

/** They look with AsyncLocalStorage, inspect, getEventListeners or Buffer at code that all stores share. */
const NEEDS_NODE =
  /caller's context|caller had none|class's unpack|prints|leaves no listener|a Buffer's/;

// As a program that uses `await using` there has to.
Symbol.asyncDispose ??= Symbol.for("Symbol.asyncDispose");

let opened = 0;
const stores = [];
conformance(() => {
  const prefix = `${opened++}:`;
  const pair = [0, 1].map(() => indexedDbStore("conformance", { prefix }));
  stores.push(...pair);
  return pair;
});

const post = (result) => fetch("/result", { method: "POST", body: JSON.stringify(result) });
runTests(
  (name) => !NEEDS_NODE.test(name),
  () => Promise.all(stores.splice(0).map((store) => store.close())),
).then(
  (passed) => post({ passed }),
  (error) => post({ error: String(error) }),
);
