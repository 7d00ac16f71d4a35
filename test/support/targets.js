import * as browser from "multiplatform-atomics/browser";
import * as java from "multiplatform-atomics/java";
import * as node from "multiplatform-atomics/node";
import * as single from "multiplatform-atomics/single";
import { recordingBackend } from "./recording-backend.js";

/** An entry's exports with every call, construction and static method run under `backend`. */
function under(backend, entry) {
  const scoped = (target) =>
    new Proxy(target, {
      construct: (Type, args) => node.withBackend(backend, () => new Type(...args)),
      apply: (call, self, args) => node.withBackend(backend, () => call.apply(self, args)),
      get: (Type, key) => (key === "view" ? scoped(Type.view) : Type[key]),
    });
  const exports = Object.entries(entry).map(([name, value]) => [
    name,
    // `withBackend` refuses an async function.
    typeof value === "function" && !name.endsWith("Async") ? scoped(value) : value,
  ]);
  return { ...Object.fromEntries(exports), backend };
}

const custom = recordingBackend({ push() {} });

/** `[name, main entry]` for each built-in backend. */
export const builtIn = Object.entries({ node, browser, single });

/** The same, and a custom backend. */
export const everyBackend = [...builtIn, ["custom", under(custom, node)]];

export const javaOnEveryBackend = everyBackend.map(([name, { backend }]) => [
  name,
  under(backend, java),
]);
