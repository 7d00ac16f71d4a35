/*
 * A side key is one that a store keeps beside a user's key. It is that key with one of these suffixes,
 * followed by any id, and by the characters that put it into the same hash slot.
 */
export const RECEIPT_SUFFIX = ":mpa1:receipt:";
export const OPENING_SUFFIX = ":mpa1:opening:";
export const WATCH_FLAG_SUFFIX = ":mpa1:watched:";

const SIDE_KEY = /:mpa1:(receipt|opening|watched):[\da-z]*$/;

export function isSideKey(key: string): boolean {
  return SIDE_KEY.test(key);
}
