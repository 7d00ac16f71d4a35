import { Atomic, jsonOf } from "../atomic.js";
import { backOff } from "../support/backoff.js";
import { requireFunction } from "../support/checks.js";
import type { Scalar } from "../scalars/scalar.js";

interface Sized {
  readonly size: number;
}

/**
 * A fixed number of atomic elements that are read as `T` and written as `Input`. As with scalars,
 * each type writes out its own primitives for the sake of the `At` rows of the benchmark.
 */
export abstract class Indexed<
  T extends Input,
  Input = T,
  Parts extends Sized = Sized,
> extends Atomic<Parts> {
  /** The number of elements. */
  get size(): number {
    return this.parts.size;
  }

  /** A scalar atomic on the element itself, not on a copy. */
  abstract atomicAt(index: number): Scalar<T, Input>;

  /** Atomically reads an element. */
  abstract loadAt(index: number): T;

  /** Atomically writes an element. */
  abstract storeAt(index: number, value: Input): void;

  /** Atomically writes an element and returns the value it replaced. */
  abstract exchangeAt(index: number, value: Input): T;

  /** Atomically writes an element if it is `expected`, and says whether it did. Never fails spuriously. */
  abstract compareAndSetAt(index: number, expected: Input, value: Input): boolean;

  /** Atomically writes an element if it is `expected`. Returns the value it found. */
  abstract compareAndExchangeAt(index: number, expected: Input, value: Input): T;

  /** Checks an argument and converts it to what `loadAt` would return. */
  protected abstract accept(value: Input): T;

  /** Atomically replaces an element with `transform(element)`. `transform` may run more than once. */
  updateAt(index: number, transform: (current: T) => Input): void {
    this.applyUpdate(index, transform, false);
  }

  /** Like `updateAt`, and returns the old value. */
  fetchAndUpdateAt(index: number, transform: (current: T) => Input): T {
    return this.applyUpdate(index, transform, false);
  }

  /** Like `updateAt`, and returns the new value. */
  updateAndFetchAt(index: number, transform: (current: T) => Input): T {
    return this.applyUpdate(index, transform, true);
  }

  /** Reads the elements one by one, so it is no snapshot while other threads write. */
  toArray(): T[] {
    return Array.from({ length: this.parts.size }, (_, index) => this.loadAt(index));
  }

  /** Reads each element when the iteration reaches it. */
  *[Symbol.iterator](): IterableIterator<T> {
    for (let index = 0; index < this.parts.size; index++) yield this.loadAt(index);
  }

  override toString(): string {
    return `[${this.toArray().map(String).join(", ")}]`;
  }

  override toJSON(): unknown[] {
    return this.toArray().map(jsonOf);
  }

  protected peek(): unknown {
    return this.toArray();
  }

  private applyUpdate(index: number, transform: (current: T) => Input, returnNew: boolean): T {
    requireFunction(transform);
    for (let attempt = 0; ; backOff(attempt++)) {
      const current = this.loadAt(index);
      const next = transform(current);
      if (this.compareAndSetAt(index, current, next))
        return returnNew ? this.accept(next) : current;
    }
  }
}
