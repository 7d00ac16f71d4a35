import { refuse } from "../../common/core/checks.js";
import { quote } from "../errors.js";
import { FORMAT_TAG } from "./type-tags.js";

const MAX_NAME_LENGTH = 1024;

/**
 * With the `u` flag a surrogate pair is one character, so this matches only lone halves, which UTF-8
 * cannot encode.
 */
const LONE_SURROGATE = /[\ud800-\udfff]/u;

/*
 * A side key is one that the Redis store keeps beside a user's key. It is that key with one of these
 * suffixes, followed by any id, and by the characters that put it into the same hash slot. Every store
 * refuses such a key, so that a name which works on one works on all.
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

export function toKeyPart(value: unknown, what: string, minLength: number): string {
  const isText = typeof value === "string";
  if (!isText || value.length < minLength || value.length > MAX_NAME_LENGTH) {
    refuse(value, `${what} of ${minLength} to ${MAX_NAME_LENGTH} characters`, isText);
  }
  return LONE_SURROGATE.test(value)
    ? refuse(value, `${what} without lone surrogates`, true)
    : value;
}

/** Checks the name, and returns the key that its value is stored under. */
export function keyOf(prefix: string, name: string): string {
  const key = prefix + toKeyPart(name, "a name", 1);
  const reserved = SIDE_KEY.exec(key)?.[0];
  if (reserved === undefined) return key;
  throw new RangeError(
    `A name cannot end in ${quote(reserved)}: stores keep that for their own keys`,
  );
}

/**
 * Returns `undefined` for a key that no name leads to, which another program, or a store with another
 * prefix, may have made.
 */
export function nameOf(prefix: string, key: string): string | undefined {
  const name = key.slice(prefix.length);
  return name !== "" && name.length <= MAX_NAME_LENGTH && !isSideKey(key) ? name : undefined;
}
