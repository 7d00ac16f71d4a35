import { toDouble } from "../core/checks.js";
import { asDouble, asLong } from "../core/eight-bytes.js";

/** Engines may change a NaN's payload at will, so every NaN is stored as this quiet one. */
const NAN_BITS = 0x7ff8000000000000n;

/** Checks a double and returns its bit pattern. */
export function doubleToBits(value: number): bigint {
  if (Number.isNaN(toDouble(value))) return NAN_BITS;
  asDouble[0] = value;
  return asLong[0];
}

export function bitsToDouble(bits: bigint): number {
  asLong[0] = bits;
  return asDouble[0];
}
