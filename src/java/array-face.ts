import type { Operation } from "#main";
import type { Indexed } from "../common/arrays/indexed.js";
import { accumulating } from "./accumulating.js";
import { Face } from "./face.js";

/** What Java's three arrays have in common. A bad index is a RangeError. */
export abstract class ArrayFace<
  T extends Input,
  Input,
  A extends Indexed<T, Input>,
> extends Face<A> {
  /** The number of elements. */
  length(): number {
    return this.atomic.size;
  }

  /** Atomically reads an element. */
  get(index: number): T {
    return this.atomic.loadAt(index);
  }

  /** Atomically writes an element. */
  set(index: number, value: Input): void {
    this.atomic.storeAt(index, value);
  }

  /** Atomically writes an element and returns what it replaced. */
  getAndSet(index: number, value: Input): T {
    return this.atomic.exchangeAt(index, value);
  }

  /** Atomically writes an element if it is `expected`, and says whether it did. */
  compareAndSet(index: number, expected: Input, value: Input): boolean {
    return this.atomic.compareAndSetAt(index, expected, value);
  }

  /** Atomically writes an element if it is `expected`. Returns what it found. */
  compareAndExchange(index: number, expected: Input, value: Input): T {
    return this.atomic.compareAndExchangeAt(index, expected, value);
  }

  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(index: number, transform: (current: T) => Input): T {
    return this.atomic.fetchAndUpdateAt(index, transform);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(index: number, transform: (current: T) => Input): T {
    return this.atomic.updateAndFetchAt(index, transform);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(index: number, operand: Input, operation: Operation<T, Input>): T {
    return this.getAndUpdate(index, accumulating(this.accept(operand), operation));
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(index: number, operand: Input, operation: Operation<T, Input>): T {
    return this.updateAndGet(index, accumulating(this.accept(operand), operation));
  }

  /** Checks an operand and converts it to what `get` would return. */
  protected abstract accept(operand: Input): T;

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

  protected peek(): unknown {
    return this.atomic.toArray();
  }
}
