/*
 * How to learn what an array or a typed array holds without listing its keys. That list has a new string
 * for each index, and so takes many times the time and the memory of the elements.
 */

/** An array, or any typed array. */
export type List = unknown[] | Uint8Array;

/** A platform's fast check that a list has no named properties. Returns `undefined` if it cannot tell. */
export type NamedPropertyCheck = (list: List) => boolean | undefined;

/** A scan that has met this many holes asks whether the array is sparse. */
const MAX_UNCHECKED_HOLES = 64;
const MAX_HOLES_PER_ITEM = 16;

/**
 * Counting a million elements takes 35 ms. So a longer typed array is not checked, and any named
 * properties on it are dropped, as structured clone does.
 */
const MAX_COUNTED_ELEMENTS = 8192;

/**
 * A scan of an array's indices calls this at each hole, with the number of holes so far. If it returns
 * `true`, go by the keys instead. They are few for the array's length, which may be billions.
 */
export function provesSparse(array: unknown[], holes: number): boolean {
  return (
    holes === MAX_UNCHECKED_HOLES && array.length > Object.values(array).length * MAX_HOLES_PER_ITEM
  );
}

/** Whether a list with `count` elements has no enumerable string keys beside their indices. */
export function hasOnlyElements(
  list: List,
  count: number,
  lacksNamedProperties: NamedPropertyCheck | undefined,
): boolean {
  const lacksThem = lacksNamedProperties?.(list);
  if (count > MAX_COUNTED_ELEMENTS && !Array.isArray(list)) return lacksThem ?? true;
  return lacksThem || Object.values(list).length <= count;
}
