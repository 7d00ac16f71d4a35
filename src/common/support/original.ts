import { refuse } from "./checks.js";

/*
 * State lies in #private fields, which nothing can walk, wrap or freeze, but which a Proxy or a clone
 * lacks. So each object also has an own function that returns the object itself. Libraries pass
 * functions on as they are, and a class's accessor `"(state)"` asks that one if it finds no fields on
 * `this`. Methods that a benchmark row times do so inline, which saves them a dependent load.
 * Functions are compared by identity, so the same property makes the object deeply equal only to itself.
 */

interface Linked {
  /** No identifier, so that no field of a subclass is called this. */
  "(original)"?: () => unknown;
}

export function linkToOriginal(object: object): void {
  (object as Linked)["(original)"] = () => object;
}

/** The object that `wrapper` is a proxy or a clone of. */
export function original<T>(wrapper: T): T {
  const found = (wrapper as Linked)["(original)"]?.() ?? wrapper;
  if (found === wrapper) refuse(wrapper, "`this` to be the atomic itself, not a copy or a wrapper");
  return found as T;
}
