// Java's primitive conversions, from an int or double (number) or from a long (bigint).
const INT_MAX = 2 ** 31 - 1;
const LONG_MAX = 2n ** 63n - 1n;

/** A long keeps its low 32 bits; a double is truncated and saturates, and NaN is 0. */
export function toJavaInt(value: number | bigint): number {
  if (typeof value === "bigint") return Number(BigInt.asIntN(32, value));
  return Math.min(Math.max(value, -INT_MAX - 1), INT_MAX) | 0;
}

/** The low 8 bits of the int. */
export function toJavaByte(value: number | bigint): number {
  return (toJavaInt(value) << 24) >> 24;
}

/** The low 16 bits of the int. */
export function toJavaShort(value: number | bigint): number {
  return (toJavaInt(value) << 16) >> 16;
}

export function toJavaLong(value: number | bigint): bigint {
  if (typeof value === "bigint") return value;
  if (Math.abs(value) >= 2 ** 63) return value > 0 ? LONG_MAX : -LONG_MAX - 1n;
  return BigInt(Math.trunc(value) || 0);
}

export function toJavaFloat(value: number | bigint): number {
  if (typeof value === "number" || Number.isSafeInteger(Number(value)))
    return Math.fround(Number(value));
  // Going through a double would round twice. Folding the 11 bits that a double may lack into the
  // one above them makes the first step exact and leaves the second to round the same way.
  const lowBits = 0x7ffn;
  return Math.fround(Number(value & lowBits ? (value & ~lowBits) | 0x800n : value));
}

/** A double as Java prints it: `1.0`, `-0.0`, `1.0E7`. */
export function formatJavaDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  if (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) return withPoint(String(value));
  const [digits, exponent] = value.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}
