import type { Operation } from "#main";
import { Atomic, peek } from "../../common/atomic.js";
import { iterate, type Listing } from "../../common/support/listing.js";

/** What Java's three arrays have in common. A bad index is a RangeError. */
export abstract class ArrayMemoryModes<T extends Input, Input = T> extends Atomic {
  /** The number of elements. */
  abstract length(): number;

  /** Atomically reads an element. */
  abstract get(index: number): T;

  /** Atomically writes an element. */
  abstract set(index: number, value: Input): void;

  /** Atomically writes an element and returns what it replaced. */
  abstract getAndSet(index: number, value: Input): T;

  /** Atomically writes an element if it is `expected`, and says whether it did. */
  abstract compareAndSet(index: number, expected: Input, value: Input): boolean;

  /** Atomically writes an element if it is `expected`. Returns what it found. */
  abstract compareAndExchange(index: number, expected: Input, value: Input): T;

  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  abstract getAndUpdate(index: number, transform: (current: T) => Input): T;

  /** Like `getAndUpdate`, and returns the new value. */
  abstract updateAndGet(index: number, transform: (current: T) => Input): T;

  /** `getAndUpdate` with `operation(current, operand)`. */
  abstract getAndAccumulate(index: number, operand: Input, operation: Operation<T, Input>): T;

  /** `updateAndGet` with `operation(current, operand)`. */
  abstract accumulateAndGet(index: number, operand: Input, operation: Operation<T, Input>): T;

  /** Reads each element when the iteration reaches it. */
  [Symbol.iterator](): IterableIterator<T> {
    return iterate(peek(this) as Listing<T>);
  }

  /** The same as `get`. */
  getPlain(index: number): T {
    return this.get(index);
  }

  /** The same as `get`. */
  getOpaque(index: number): T {
    return this.get(index);
  }

  /** The same as `get`. */
  getAcquire(index: number): T {
    return this.get(index);
  }

  /** The same as `set`. */
  lazySet(index: number, value: Input): void {
    this.set(index, value);
  }

  /** The same as `set`. */
  setPlain(index: number, value: Input): void {
    this.set(index, value);
  }

  /** The same as `set`. */
  setOpaque(index: number, value: Input): void {
    this.set(index, value);
  }

  /** The same as `set`. */
  setRelease(index: number, value: Input): void {
    this.set(index, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(index: number, expected: Input, value: Input): boolean {
    return this.compareAndSet(index, expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetPlain(index: number, expected: Input, value: Input): boolean {
    return this.compareAndSet(index, expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetVolatile(index: number, expected: Input, value: Input): boolean {
    return this.compareAndSet(index, expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetAcquire(index: number, expected: Input, value: Input): boolean {
    return this.compareAndSet(index, expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetRelease(index: number, expected: Input, value: Input): boolean {
    return this.compareAndSet(index, expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeAcquire(index: number, expected: Input, value: Input): T {
    return this.compareAndExchange(index, expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeRelease(index: number, expected: Input, value: Input): T {
    return this.compareAndExchange(index, expected, value);
  }
}
