/*
 * How to learn what an array or a typed array holds without listing its keys. That list has a new string
 * for each index, and so takes many times the time and the memory of the elements.
 */

/** An array, or any typed array. */
export type List = unknown[] | Uint8Array;

/** A platform's check that a list without holes has no named properties, or `undefined` if counting is quicker. */
export type NamedPropertyCheck = (list: List) => boolean | undefined;

/** A scan that has met this many holes asks whether the array is sparse. */
const MAX_UNCHECKED_HOLES = 64;
const MAX_HOLES_PER_ITEM = 16;

/**
 * Counting a million elements of a typed array takes 35 ms. So without a platform's help a longer one than
 * this is not checked, and any named properties on it are dropped, as structured clone does.
 */
const MAX_COUNTED_ELEMENTS = 8192;
/** Up to this length, counting is quicker than the platform's check. */
const MAX_QUICKLY_COUNTED = 32;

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
  lacksNamedProperties?: NamedPropertyCheck,
): boolean {
  const isWorthAsking = count > MAX_QUICKLY_COUNTED && count === list.length;
  const answer = isWorthAsking ? lacksNamedProperties?.(list) : undefined;
  if (answer !== undefined) return answer;
  if (count > MAX_COUNTED_ELEMENTS && !Array.isArray(list)) return true;
  return Object.values(list).length <= count;
}
