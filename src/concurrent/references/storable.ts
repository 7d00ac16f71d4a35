import { isAtomic } from "../../common/atomic.js";
import { describe, tagOf } from "../../common/describe.js";
import { builtInNameOf, classNameOf, isObject, stepTo } from "../../common/object-kinds.js";
import { flattenError, isError } from "./errors.js";

/** Room for 16 MiB of anything: binary data grows by a third, and text may take two bytes a character. */
export const MAX_VALUE_BYTES = 67_108_864;

/** Decoding recurses, and has to fit the small stack of a browser's worker. */
const MAX_DEPTH = 500;

/** Thrown inside the walk; each level adds its step, so a value that passes builds no path. */
class Refusal {
  readonly why: string;
  path = "";

  constructor(why: string) {
    this.why = why;
  }
}

export function refuseSize(root: string): never {
  throw new RangeError(
    `Cannot share ${root}: one value may take at most ${MAX_VALUE_BYTES} bytes (64 MiB) encoded`,
  );
}

/** Throws, naming the path, unless other threads would get an equal copy of `value`. */
export function requireStorable(value: unknown, root: () => string): void {
  const seen = new Set<object>();
  let binaryBytes = 0;

  function visit(item: unknown, depth: number): void {
    if (typeof item === "function" || typeof item === "symbol")
      throw new Refusal(`it is a ${typeof item}`);
    if (typeof item === "string" && item.length > MAX_VALUE_BYTES) refuseSize(root());
    if (!isObject(item) || seen.has(item)) return;
    seen.add(item);
    if (depth >= MAX_DEPTH)
      throw new RangeError(`Cannot share ${root()}: it nests deeper than ${MAX_DEPTH} levels`);
    const name = builtInNameOf(item);
    if (name === "Object" || name === "Array") visitProperties(item, depth);
    else if (name === "Map") {
      for (const [key, entry] of item as unknown as Map<unknown, unknown>) {
        visitChild(key, depth, "keys", callStep);
        visitChild(entry, depth, key, getStep);
      }
    } else if (name === "Set") {
      for (const entry of item as unknown as Set<unknown>)
        visitChild(entry, depth, "values", callStep);
    } else if (isError(item)) {
      const [, hidden, enumerable] = flattenError(item);
      // An error is encoded as three levels.
      visitProperties({ ...hidden, ...enumerable }, depth + 2);
    } else if (name && ArrayBuffer.isView(item)) {
      // devalue copies a Node Buffer's bytes alone, and any other view's whole buffer.
      if (name === "Buffer" && tagOf(item.buffer) === "ArrayBuffer") countBytes(item.byteLength);
      else visit(item.buffer, depth);
    } else if (name === "ArrayBuffer") countBytes(item.byteLength as number);
    else if (name !== "Date" && name !== "RegExp") {
      throw new Refusal(
        isAtomic(item)
          ? `it is a nested atomic (${tagOf(item)})`
          : `it is an instance of ${classNameOf(item)}`,
      );
    }
  }

  function visitProperties(owner: Record<PropertyKey, unknown>, depth: number): void {
    const keys = Object.keys(owner);
    // Named properties come after all indices.
    const last = keys.at(-1) ?? "0";
    if (Array.isArray(owner) && !/^\d+$/.test(last))
      throw new Refusal(`it is an array with the property ${describe(last)}`);
    for (const key of Object.getOwnPropertySymbols(owner)) {
      if ({}.propertyIsEnumerable.call(owner, key))
        throw new Refusal(`it has the key ${describe(key)}`);
    }
    for (const key of keys) {
      if (key === "__proto__") throw new Refusal('it has the key "__proto__"');
      visitChild(owner[key], depth, key, stepTo);
    }
  }

  function visitChild<Key>(
    child: unknown,
    depth: number,
    key: Key,
    step: (key: Key) => string,
  ): void {
    try {
      visit(child, depth + 1);
    } catch (error) {
      if (error instanceof Refusal) error.path = step(key) + error.path;
      throw error;
    }
  }

  function countBytes(bytes: number): void {
    binaryBytes += bytes;
    if (binaryBytes > MAX_VALUE_BYTES) refuseSize(root());
  }

  try {
    visit(value, 0);
  } catch (error) {
    throw error instanceof Refusal
      ? new TypeError(
          `Cannot share ${root()}${error.path}: ${error.why}, and a shared reference holds only plain data`,
        )
      : error;
  }
}

function callStep(method: string): string {
  return `.${method}()`;
}

function getStep(key: unknown): string {
  return `.get(${describe(key)})`;
}
