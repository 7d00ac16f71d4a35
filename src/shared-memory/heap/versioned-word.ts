// A versioned word has 64 bits: a 32-bit payload and a 32-bit version, which one compare-and-set
// replaces together.
import { asLong, asWords } from "../../common/core/eight-bytes.js";

export function packWord(payload: number, version: number): bigint {
  asWords[0] = payload;
  asWords[1] = version;
  return asLong[0];
}

export function payloadOf(word: bigint): number {
  asLong[0] = word;
  return asWords[0];
}

export function versionOf(word: bigint): number {
  asLong[0] = word;
  return asWords[1];
}

/** Versions wrap around and skip 0, which in a cache means "never seen". */
export function nextVersion(version: number): number {
  return (version + 1) | 0 || 1;
}

/** Returns the word that follows `word` when `payload` is written over it. */
export function successorOf(word: bigint, payload: number): bigint {
  return packWord(payload, nextVersion(versionOf(word)));
}
