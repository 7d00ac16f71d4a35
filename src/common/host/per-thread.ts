import { FORMAT } from "../format.js";

/** The objects that all copies of the package in one thread have in common, by name. */
type ThreadGlobals = Record<string, unknown>;

const KEY = /* @__PURE__ */ Symbol.for(`multiplatform-atomics.thread.${FORMAT}`);

/** Returns this thread's object called `name`, which `create` makes on first use. */
export function perThread<T>(name: string, create: () => T): T {
  const globals = ((globalThis as Record<symbol, ThreadGlobals | undefined>)[KEY] ??= {});
  return (globals[name] ??= create()) as T;
}
