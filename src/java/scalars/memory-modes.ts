import { Atomic } from "../../common/atomic.js";

/** What Java's four scalars have in common. Every memory mode is sequentially consistent here. */
export abstract class MemoryModes<T extends Input, Input = T> extends Atomic {
  /** Atomically reads the value. */
  abstract get(): T;

  /** Atomically writes the value. */
  abstract set(value: Input): void;

  /** Atomically writes the value and returns what it replaced. */
  abstract getAndSet(value: Input): T;

  /** Atomically writes the value if it is `expected`, and says whether it did. */
  abstract compareAndSet(expected: Input, value: Input): boolean;

  /** Atomically writes the value if it is `expected`. Returns what it found. */
  abstract compareAndExchange(expected: Input, value: Input): T;

  /** The same as `get`. */
  getPlain(): T {
    return this.get();
  }

  /** The same as `get`. */
  getOpaque(): T {
    return this.get();
  }

  /** The same as `get`. */
  getAcquire(): T {
    return this.get();
  }

  /** The same as `set`. */
  lazySet(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setPlain(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setOpaque(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setRelease(value: Input): void {
    this.set(value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetPlain(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetVolatile(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetAcquire(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetRelease(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeAcquire(expected: Input, value: Input): T {
    return this.compareAndExchange(expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeRelease(expected: Input, value: Input): T {
    return this.compareAndExchange(expected, value);
  }
}
