// A 64-bit word of two 32-bit halves, which one compare-and-set replaces together.
import { asLong, asWords } from "../../common/support/eight-bytes.js";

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

/** Wraps around, skipping 0, which stands for "never seen". */
export function nextVersion(version: number): number {
  return (version + 1) | 0 || 1;
}
