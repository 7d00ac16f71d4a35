import { refuse } from "../core/checks.js";

/** What an `AtomicMap` accepts as a key. */
export type MapKey = string | number | bigint;

/** The most characters in a string key, and the most bits in a bigint key, with its sign. */
export const MAX_KEY_LENGTH = 65_536;

/** Checks a key, in the same way on every backend. */
export function toKey<K extends MapKey>(key: K): K {
  const isValid = typeof key === "string" ? key.length <= MAX_KEY_LENGTH : typeof key === "number";
  return isValid ? key : toBigintKey(key);
}

function toBigintKey<K extends MapKey>(key: K): K {
  if (typeof key === "string") refuse(key, `a key of at most ${MAX_KEY_LENGTH} characters`, true);
  if (typeof key !== "bigint") refuse(key, "a string, a number or a bigint as a key");
  if (BigInt.asIntN(MAX_KEY_LENGTH, key) === key) return key;
  // The usual message would print the key, which takes long for a huge one.
  throw new RangeError(
    `Expected a key of at most ${MAX_KEY_LENGTH} bits with its sign, got a longer bigint`,
  );
}
