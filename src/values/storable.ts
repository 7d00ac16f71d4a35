import { isAtomic } from "../common/atomic.js";
import { describe, tagOf } from "../common/support/describe.js";
import {
  builtInNameOf,
  classNameOf,
  isEnumerable,
  isObject,
  stepTo,
} from "../common/support/object-kinds.js";
import { flattenError, isError } from "./errors.js";

/** Room for 16 MiB of anything: binary data grows by a third, and text may take two bytes a character. */
export const MAX_VALUE_BYTES = 67_108_864;

/** Decoding recurses, and has to fit the small stack of a browser's worker. */
const MAX_DEPTH = 500;

/** The way to a value, spelt out only for an error. */
export type Path = () => string;

export function refuseSize(root: Path): never {
  throw new RangeError(`Cannot share ${root()}: a value may take at most 64 MiB encoded`);
}

function refuseAt(path: Path, what: string): never {
  throw new TypeError(`Cannot share ${path()}: a shared reference cannot hold ${what}`);
}

/** Throws, naming the path, unless other threads would get an equal copy of `value`. */
export function requireStorable(value: unknown, root: Path): void {
  const seen = new Set<object>();
  let binaryBytes = 0;

  function visit(item: unknown, depth: number, path: Path): void {
    if (typeof item === "function" || typeof item === "symbol") refuseAt(path, `a ${typeof item}`);
    if (typeof item === "string" && item.length > MAX_VALUE_BYTES) refuseSize(root);
    if (!isObject(item) || seen.has(item)) return;
    seen.add(item);
    if (depth > MAX_DEPTH)
      throw new RangeError(`Cannot share ${root()}: a value may nest at most ${MAX_DEPTH} levels`);
    const name = builtInNameOf(item);
    if (name === "Object" || name === "Array") visitProperties(item, depth + 1, path);
    else if (name === "Map") {
      for (const [key, entry] of item as unknown as Map<unknown, unknown>) {
        visit(key, depth + 1, () => `${path()}.keys()`);
        visit(entry, depth + 1, () => `${path()}.get(${describe(key)})`);
      }
    } else if (name === "Set") {
      for (const entry of item as unknown as Set<unknown>)
        visit(entry, depth + 1, () => `${path()}.values()`);
    } else if (isError(item)) {
      const [, hidden, enumerable] = flattenError(item);
      // An error is encoded as three levels.
      visitProperties({ ...hidden, ...enumerable }, depth + 3, path);
    } else if (
      name === "ArrayBuffer" ||
      (name === "Buffer" && tagOf(item.buffer) === "ArrayBuffer")
    ) {
      // devalue copies a Node Buffer's bytes alone, and any other view's whole buffer.
      binaryBytes += item.byteLength as number;
      if (binaryBytes > MAX_VALUE_BYTES) refuseSize(root);
    } else if (name && ArrayBuffer.isView(item)) visit(item.buffer, depth, path);
    else if (name !== "Date" && name !== "RegExp") {
      refuseAt(
        path,
        isAtomic(item) ? `a nested ${tagOf(item)}` : `an instance of ${classNameOf(item)}`,
      );
    }
  }

  function visitProperties(owner: Record<PropertyKey, unknown>, depth: number, path: Path): void {
    for (const key of Reflect.ownKeys(owner)) {
      if (!isEnumerable(owner, key)) continue;
      // devalue refuses the first two and would drop the third.
      if (
        typeof key === "symbol" ||
        key === "__proto__" ||
        (Array.isArray(owner) && !/^\d+$/.test(key))
      ) {
        refuseAt(() => path() + stepTo(key), "such a key");
      }
      visit(owner[key], depth, () => path() + stepTo(key));
    }
  }

  visit(value, 1, root);
}
