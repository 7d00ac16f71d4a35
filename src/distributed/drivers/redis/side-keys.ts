import { FORMAT_TAG } from "../../format/type-tags.js";

/*
 * A side key is one that a store keeps beside a user's key. It is that key with one of these suffixes,
 * followed by any id, and by the characters that put it into the same hash slot.
 */
export const RECEIPT_SUFFIX = `:${FORMAT_TAG}:receipt:`;
export const OPENING_SUFFIX = `:${FORMAT_TAG}:opening:`;
export const WATCH_FLAG_SUFFIX = `:${FORMAT_TAG}:watched:`;

const SIDE_KEY = /* @__PURE__ */ new RegExp(
  `(${RECEIPT_SUFFIX}|${OPENING_SUFFIX}|${WATCH_FLAG_SUFFIX})[\\da-z]*$`,
);

export function isSideKey(key: string): boolean {
  return SIDE_KEY.test(key);
}
