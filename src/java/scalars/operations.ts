// Methods that several scalars have, documented once. Editors show these comments on the classes.
import type { Operation } from "#main";

export interface Updatable<T> {
  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(transform: (current: T) => T): T;

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(transform: (current: T) => T): T;

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(operand: T, operation: Operation<T>): T;

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(operand: T, operation: Operation<T>): T;
}

export interface Integral<T> {
  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(delta: T): T;

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(delta: T): T;

  /** Atomically adds one and returns the old value. */
  getAndIncrement(): T;

  /** Atomically adds one and returns the new value. */
  incrementAndGet(): T;

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(): T;

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(): T;
}
