import { refuse, requireFunction, toCount } from "../core/checks.js";

/** The most elements to keep in a JavaScript array. V8 turns much larger ones into hash tables. */
export const MAX_LIST_SIZE = 16_777_216;

/** The size and the elements that a constructor was given. `at` is absent if it was given only a size. */
export interface ElementSource<T> {
  readonly size: number;
  readonly at?: (index: number) => T;
}

/** Reads the arguments `(size)`, `(size, init)` or `(iterable)`. */
export function readElements<T>(
  source: number | Iterable<T>,
  init: ((index: number) => T) | undefined,
  maxSize: number,
): ElementSource<T> {
  if (typeof source === "number") {
    const size = toCount(source, "size", maxSize);
    if (init !== undefined) requireFunction(init);
    return { size, at: init };
  }
  if (typeof source !== "object" || typeof source?.[Symbol.iterator] !== "function") {
    refuse(source, "a size or an iterable object");
  }
  if (init !== undefined) refuse(init, "no init function with an iterable");
  const list =
    Array.isArray(source) || ArrayBuffer.isView(source) ? (source as T[]) : collect(source);
  return { size: toCount(list.length, "size", maxSize), at: (index) => list[index] };
}

/** Like `Array.from`, but an endless iterable ends in an error. */
function collect<T>(source: Iterable<T>): T[] {
  const list: T[] = [];
  for (const value of source) {
    if (list.length === MAX_LIST_SIZE) {
      throw new RangeError(`An iterable may yield ${MAX_LIST_SIZE} elements at most`);
    }
    list.push(value);
  }
  return list;
}
