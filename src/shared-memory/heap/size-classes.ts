/*
 * The lengths by which a large heap files its free runs: each from 1 to 16, and then eight to a
 * doubling, up to 256. Rounding up to one of them wastes less than an eighth.
 */
export const SIZE_CLASS_COUNT = 48;

const EXACT_SIZES = 16;
const STEPS = 8;

/** The number of the largest size that a run of `length` can serve. */
export function sizeWithin(length: number): number {
  if (length <= EXACT_SIZES) return length - 1;
  const shift = Math.clz32(STEPS) - Math.clz32(length);
  return shift * STEPS + (length >>> shift) - 1;
}

/** The number of the smallest size that holds `count` chunks. */
export function sizeFor(count: number): number {
  return count === 1 ? 0 : sizeWithin(count - 1) + 1;
}

export function lengthOfSize(size: number): number {
  if (size < EXACT_SIZES) return size + 1;
  const shift = Math.floor((size + 1) / STEPS) - 1;
  return (size + 1 - shift * STEPS) << shift;
}
