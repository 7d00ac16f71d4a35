import type { Atomic } from "../common/atomic.js";
import { Face } from "./face.js";
import { formatJavaDouble, toJavaFloat, toJavaInt, toJavaLong } from "./numbers.js";

/** The conversions of `java.lang.Number`, for the adders and accumulators. */
export abstract class NumberFace<A extends Atomic> extends Face<A> {
  /** The value as Java's `(int)` cast gives it. */
  intValue(): number {
    return toJavaInt(this.peek());
  }

  /** The value as Java's `(long)` cast gives it. */
  longValue(): bigint {
    return toJavaLong(this.peek());
  }

  /** The value as Java's `(float)` cast gives it. */
  floatValue(): number {
    return toJavaFloat(this.peek());
  }

  /** The value as Java's `(double)` cast gives it. */
  doubleValue(): number {
    return Number(this.peek());
  }

  override toString(): string {
    const value = this.peek();
    return typeof value === "number" ? formatJavaDouble(value) : String(value);
  }

  protected abstract override peek(): number | bigint;
}
