/*
 * A large heap has a free list for each of these run lengths: every length from 1 to 16, and then eight
 * for each doubling, up to 256. Rounding up to one of them wastes less than an eighth.
 */
export const SIZE_CLASS_COUNT = 48;

export const EXACT_SIZES = 16;
const STEPS = 8;

/** Returns the largest size class that a run of `length` chunks can serve. */
export function sizeWithin(length: number): number {
  if (length <= EXACT_SIZES) return length - 1;
  const shift = Math.clz32(STEPS) - Math.clz32(length);
  return shift * STEPS + (length >>> shift) - 1;
}

/** Returns the smallest size class that holds `count` chunks. */
export function sizeFor(count: number): number {
  return count === 1 ? 0 : sizeWithin(count - 1) + 1;
}

export function lengthOfSize(size: number): number {
  if (size < EXACT_SIZES) return size + 1;
  const shift = Math.floor((size + 1) / STEPS) - 1;
  return (size + 1 - shift * STEPS) << shift;
}
