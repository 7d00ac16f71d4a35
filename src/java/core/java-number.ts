import { Atomic, peek } from "../../common/core/atomic.js";
import { toJavaByte, toJavaFloat, toJavaInt, toJavaLong, toJavaShort } from "./numbers.js";

function numberOf(atomic: Atomic): number | bigint {
  const value = peek(atomic);
  if (typeof value === "number" || typeof value === "bigint") return value;
  throw new TypeError(
    "This accumulator has no function yet: call withOperation(fn) after attach()",
  );
}

/** The conversions of `java.lang.Number`. */
export abstract class JavaNumber extends Atomic {
  /** The value as Java's `(byte)` cast gives it. */
  byteValue(): number {
    return toJavaByte(numberOf(this));
  }

  /** The value as Java's `(short)` cast gives it. */
  shortValue(): number {
    return toJavaShort(numberOf(this));
  }

  /** The value as Java's `(int)` cast gives it. */
  intValue(): number {
    return toJavaInt(numberOf(this));
  }

  /** The value as Java's `(long)` cast gives it. */
  longValue(): bigint {
    return toJavaLong(numberOf(this));
  }

  /** The value as Java's `(float)` cast gives it. */
  floatValue(): number {
    return toJavaFloat(numberOf(this));
  }

  /** The value as Java's `(double)` cast gives it. */
  doubleValue(): number {
    return Number(numberOf(this));
  }
}
