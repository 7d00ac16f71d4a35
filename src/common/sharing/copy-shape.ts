import { isAtomic } from "../atomic.js";
import { describe } from "../support/describe.js";
import {
  builtInNameOf,
  classNameOf,
  defineValue,
  isEnumerable,
  isObject,
  stepTo,
} from "../support/object-kinds.js";

/** Copies a value that lies at `path`. */
export type Copy = (value: unknown, path: string) => unknown;

/**
 * Makes a function that copies plain objects, arrays, Maps and Sets, keeping cycles and repeats,
 * and puts `replace(object)` in the place of each object for which that returns something. Other
 * built-ins (dates, buffers, ports) are left to structured clone. Whatever could hide an atomic
 * from it is refused.
 */
export function shapeCopier(replace: (value: object, path: string) => object | undefined): Copy {
  const copies = new Map<object, object>();

  function copy(value: unknown, path: string): unknown {
    if (typeof value === "function" || typeof value === "symbol")
      refuseAt(path, `a ${typeof value} cannot cross threads`);
    if (!isObject(value)) return value;
    const known = copies.get(value) ?? replace(value, path);
    return known ? remember(value, known) : copyObject(value, path);
  }

  function remember<T extends object>(original: object, result: T): T {
    copies.set(original, result);
    return result;
  }

  function copyObject(value: Record<PropertyKey, unknown>, path: string): object {
    const name = builtInNameOf(value);
    if (!name) {
      refuseAt(
        path,
        `an instance of ${classNameOf(value)} would lose its class; use a plain object`,
      );
    }
    if (name === "Object" || name === "Array") return copyProperties(value, path);
    // Listing a typed array's keys would take as long as the array is.
    if (!ArrayBuffer.isView(value))
      for (const key of Reflect.ownKeys(value)) refuseHidden(value, key, path);
    if (name === "Map") {
      const map = remember(value, new Map<unknown, unknown>());
      for (const [key, item] of value as unknown as Map<unknown, unknown>) {
        map.set(copy(key, `${path}.keys()`), copy(item, `${path}.get(${describe(key)})`));
      }
      return map;
    }
    if (name !== "Set") return value;
    const set = remember(value, new Set<unknown>());
    for (const item of value as unknown as Set<unknown>) set.add(copy(item, `${path}.values()`));
    return set;
  }

  function copyProperties(value: Record<PropertyKey, unknown>, path: string): object {
    const result = remember(
      value,
      Array.isArray(value)
        ? new Array(value.length)
        : Object.getPrototypeOf(value)
          ? {}
          : Object.create(null),
    );
    for (const key of Reflect.ownKeys(value)) {
      if (typeof key === "symbol" || !isEnumerable(value, key)) refuseHidden(value, key, path);
      else if (key in result) defineValue(result, key, copy(value[key], path + stepTo(key)), true);
      else result[key] = copy(value[key], path + stepTo(key));
    }
    return result;
  }

  return copy;
}

function refuseAt(path: string, why: string): never {
  throw new TypeError(`Cannot share ${path}: ${why}`);
}

/** Refuses an atomic under a property that structured clone would skip. */
function refuseHidden(owner: object, key: PropertyKey, path: string): void {
  const reached = new Set<unknown>([Object.getOwnPropertyDescriptor(owner, key)?.value]);
  for (const value of reached) {
    if (isAtomic(value))
      refuseAt(path + stepTo(key), "its atomic would be dropped; use a plain property");
    if (!isObject(value) || value === owner || ArrayBuffer.isView(value)) continue;
    const name = builtInNameOf(value);
    const children =
      name === "Map" || name === "Set" ? (value as unknown as Set<unknown>) : Object.values(value);
    for (const child of children) reached.add(child);
  }
}
