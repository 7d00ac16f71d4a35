import { loadCopy } from "./copy.js";

/** A copy of the package with a thread-local table of its own, so that it decodes what it reads. */
export function otherThreadsPackage({ globals, ...options } = {}) {
  return loadCopy({
    ...options,
    globals: {
      ...globals,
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
}

/** The `attach` of such a copy. */
export function otherThread() {
  const lib = otherThreadsPackage();
  return (handle) => lib.attach(structuredClone(handle));
}
