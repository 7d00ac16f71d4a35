/** The integer arrays' arithmetic, documented once. Editors show these comments on the classes. */
export interface IntegralAt<T> {
  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(index: number, delta: T): T;

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(index: number, delta: T): T;

  /** Atomically adds one and returns the old value. */
  getAndIncrement(index: number): T;

  /** Atomically adds one and returns the new value. */
  incrementAndGet(index: number): T;

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(index: number): T;

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(index: number): T;
}
