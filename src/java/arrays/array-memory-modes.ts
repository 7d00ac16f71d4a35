import type { Indexed, Operation } from "#main";
import { Atomic, peek } from "../../common/core/atomic.js";
import { iterate, type Listing } from "../../common/core/listing.js";
import { original } from "../../common/core/original.js";
import { accumulating } from "../core/accumulating.js";

/** What Java's three arrays have in common. A bad index is a RangeError. */
export abstract class ArrayMemoryModes<T extends Input, Input = T> extends Atomic {
  readonly #atomic: Indexed<T, Input>;

  /** @internal */
  protected constructor(atomic: Indexed<T, Input>) {
    super();
    this.#atomic = atomic;
  }

  /** @internal */
  "(state)"(): Indexed<T, Input> {
    return (#atomic in this ? this : original(this)).#atomic;
  }

  /** The number of elements. */
  length(): number {
    return this["(state)"]().size;
  }

  /** Atomically reads an element. */
  get(index: number): T {
    return this["(state)"]().loadAt(index);
  }

  /** Atomically writes an element. */
  set(index: number, value: Input): void {
    this["(state)"]().storeAt(index, value);
  }

  /** Atomically writes an element and returns what it replaced. */
  getAndSet(index: number, value: Input): T {
    return this["(state)"]().exchangeAt(index, value);
  }

  /** Atomically writes an element if it is `expected`, and returns whether it did. */
  compareAndSet(index: number, expected: Input, value: Input): boolean {
    return this["(state)"]().compareAndSetAt(index, expected, value);
  }

  /** Atomically writes an element if it is `expected`. Returns what it found. */
  compareAndExchange(index: number, expected: Input, value: Input): T {
    return this["(state)"]().compareAndExchangeAt(index, expected, value);
  }

  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(index: number, transform: (current: T) => Input): T {
    return this["(state)"]().fetchAndUpdateAt(index, transform);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(index: number, transform: (current: T) => Input): T {
    return this["(state)"]().updateAndFetchAt(index, transform);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(index: number, operand: Input, operation: Operation<T, Input>): T {
    return this.getAndUpdate(index, accumulating(this["(state)"](), operand, operation));
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(index: number, operand: Input, operation: Operation<T, Input>): T {
    return this.updateAndGet(index, accumulating(this["(state)"](), operand, operation));
  }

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
