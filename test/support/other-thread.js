import { loadShippedCode } from "./shipped-code.js";

/** A copy of the package with a thread-local table of its own, so that it decodes what it reads. */
export function otherThread() {
  const lib = loadShippedCode({
    globals: {
      globalThis: Object.create(
        null,
        Object.fromEntries(
          Object.getOwnPropertyNames(globalThis).map((name) => [
            name,
            { get: () => globalThis[name] },
          ]),
        ),
      ),
    },
  });
  return (handle) => lib.attach(structuredClone(handle));
}
