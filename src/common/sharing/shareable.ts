import { isAtomic } from "../core/atomic.js";
import { refuse, requireOptions } from "../core/checks.js";
import { builtInBaseOf, type Constructor, isObject } from "../core/object-kinds.js";
import { type Packing, register } from "./registry.js";

/**
 * Lets instances of a class cross threads, through `share` and as values of a shared reference. Call
 * it in a module that every thread imports. An instance arrives with its class's prototype and its
 * own enumerable fields, and no constructor runs. For `#private` state, give `pack` and `unpack`.
 *
 * @example
 * class Job {
 *   readonly done = new AtomicInt();
 *   step() {
 *     return this.done.incrementAndFetch();
 *   }
 * }
 * shareable(Job, "Job");
 * attach(share(new Job())).step(); // 1
 */
export function shareable<T extends object, Packed>(
  Class: { readonly prototype: T; readonly name: string },
  name: string,
  packing?: Packing<T, Packed>,
): void {
  if (!isClass(Class)) refuse(Class, "a class");
  if (typeof name !== "string" || name === "") {
    refuse(name, "a name for the class that is the same in every thread");
  }
  const { prototype } = Class;
  if (prototype === Object.prototype || prototype === Array.prototype) {
    throw new TypeError("Plain objects and arrays can be shared without shareable()");
  }
  const base = builtInBaseOf(prototype);
  const extendsError = base?.endsWith("Error") === true;
  if (packing !== undefined) requirePacking(packing, prototype, name);
  else if (base !== undefined && !extendsError) {
    throw new TypeError(
      `${name} needs pack and unpack, because the contents of a ${base} are not in its fields`,
    );
  }
  register({ name, Class, extendsError, packing });
}

function isClass(value: unknown): value is Constructor {
  return typeof value === "function" && isObject(value.prototype);
}

function requirePacking(packing: Packing<object, unknown>, prototype: object, name: string): void {
  requireOptions(packing);
  if (typeof packing.pack !== "function") refuse(packing.pack, "a pack function");
  if (typeof packing.unpack !== "function") refuse(packing.unpack, "an unpack function");
  if (isAtomic(prototype)) {
    throw new TypeError(
      `${name} extends an atomic, so unpack would make one on new memory. ` +
        "Register it without pack, or pack a class that has the atomic as a field",
    );
  }
}
