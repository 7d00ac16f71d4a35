import type { IntegerArray } from "../common/arrays/integer-array.js";
import { ArrayFace } from "./array-face.js";

/** The arithmetic of `AtomicIntegerArray` and `AtomicLongArray`. */
export abstract class IntegerArrayFace<
  T extends Input,
  Input extends number | bigint,
  A extends IntegerArray<T, Input>,
> extends ArrayFace<T, Input, A> {
  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(index: number, delta: Input): T {
    return this.atomic.fetchAndAddAt(index, delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(index: number, delta: Input): T {
    return this.atomic.addAndFetchAt(index, delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(index: number): T {
    return this.atomic.fetchAndIncrementAt(index);
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(index: number): T {
    return this.atomic.incrementAndFetchAt(index);
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(index: number): T {
    return this.atomic.fetchAndDecrementAt(index);
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(index: number): T {
    return this.atomic.decrementAndFetchAt(index);
  }
}
