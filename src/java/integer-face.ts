import type { IntegerScalar } from "../common/scalars/integer-scalar.js";
import { toJavaFloat, toJavaInt, toJavaLong } from "./numbers.js";
import { UpdatableFace } from "./updatable-face.js";

/** What `AtomicInteger` and `AtomicLong` add: arithmetic and the conversions of `java.lang.Number`. */
export abstract class IntegerFace<
  T extends Input,
  Input extends number | bigint,
  A extends IntegerScalar<T, Input>,
> extends UpdatableFace<T, Input, A> {
  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(delta: Input): T {
    return this.atomic.fetchAndAdd(delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(delta: Input): T {
    return this.atomic.addAndFetch(delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(): T {
    return this.atomic.fetchAndIncrement();
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(): T {
    return this.atomic.incrementAndFetch();
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(): T {
    return this.atomic.fetchAndDecrement();
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(): T {
    return this.atomic.decrementAndFetch();
  }

  /** The value as Java's `(int)` cast gives it. */
  intValue(): number {
    return toJavaInt(this.get());
  }

  /** The value as Java's `(long)` cast gives it. */
  longValue(): bigint {
    return toJavaLong(this.get());
  }

  /** The value as Java's `(float)` cast gives it. */
  floatValue(): number {
    return toJavaFloat(this.get());
  }

  /** The value as Java's `(double)` cast gives it. */
  doubleValue(): number {
    return Number(this.get());
  }
}
