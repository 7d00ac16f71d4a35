import { refuse } from "./checks.js";

/*
 * An atomic's state is in a #private field, which no library can walk, wrap or freeze. But a Proxy or a
 * clone of the atomic, as Vue, Valtio and lodash make, lacks that field. So each atomic also has an own
 * property with a function that returns the atomic itself. Those libraries pass functions on unchanged,
 * and the accessor `"(state)"` calls that function if it does not find its field on `this`.
 *
 * Functions are compared by identity, so the same property also makes an atomic deeply equal only to
 * itself.
 */

interface Linked {
  /** The name is not an identifier, so that it cannot collide with a field of a subclass. */
  "(original)"?: () => unknown;
}

export function linkToOriginal(object: object): void {
  (object as Linked)["(original)"] = () => object;
}

/** Returns the object of which `wrapper` is a proxy or a clone. */
export function original<T>(wrapper: T): T {
  const found = (wrapper as Linked)["(original)"]?.() ?? wrapper;
  if (found === wrapper) refuse(wrapper, "`this` to be the atomic itself, not a copy or a wrapper");
  return found as T;
}
