import { FORMAT } from "../core/atomic.js";
import { host } from "./globals.js";

/** The objects that all copies of the package in one thread have in common, by name. */
type ThreadGlobals = Record<string, unknown>;

const KEY = /* @__PURE__ */ Symbol.for(`multiplatform-atomics.thread.${FORMAT}`);

/** Returns this thread's object called `name`, which `create` makes on first use. */
export function perThread<T>(name: string, create: () => T): T {
  const globals = ((globalThis as Record<symbol, ThreadGlobals | undefined>)[KEY] ??= {});
  return (globals[name] ??= create()) as T;
}

/** A random integer below 2^52. */
export function randomId(): number {
  // Worklets have no `crypto`, and a test may have replaced `Math.random`.
  const words = host.crypto?.getRandomValues(new Uint32Array(2));
  return words ? (words[0] >>> 12) * 2 ** 32 + words[1] : Math.floor(Math.random() * 2 ** 52);
}

/** An id that no other thread will make. */
export function newId(): string {
  const ids = perThread("ids", () => ({ prefix: `${randomId()}.${randomId()}:`, next: 0 }));
  return ids.prefix + ids.next++;
}
