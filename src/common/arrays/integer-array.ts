import { toIndex } from "../support/checks.js";
import { fetchAndClamp } from "../scalars/integer-scalar.js";
import { Indexed } from "./indexed.js";
import type { Run } from "./run.js";

/** The operations of `AtomicIntArray` and `AtomicLongArray`. Arithmetic wraps on overflow. */
export abstract class IntegerArray<T extends Input, Input extends number | bigint> extends Indexed<
  T,
  Input,
  Run<T>
> {
  /** Atomically adds `delta` to an element and returns its old value. */
  abstract fetchAndAddAt(index: number, delta: Input): T;

  /** Atomically adds `delta` to an element and returns its new value. */
  abstract addAndFetchAt(index: number, delta: Input): T;

  /** Atomically adds one to an element and returns its old value. */
  abstract fetchAndIncrementAt(index: number): T;

  /** Atomically adds one to an element and returns its new value. */
  abstract incrementAndFetchAt(index: number): T;

  /** Atomically subtracts one from an element and returns its old value. */
  abstract fetchAndDecrementAt(index: number): T;

  /** Atomically subtracts one from an element and returns its new value. */
  abstract decrementAndFetchAt(index: number): T;

  /** Atomically subtracts `delta` from an element. */
  abstract minusAssignAt(index: number, delta: Input): void;

  /** Atomically adds `delta` to an element. */
  plusAssignAt(index: number, delta: Input): void {
    this.fetchAndAddAt(index, delta);
  }

  /** Atomically clears the bits of an element that `mask` lacks and returns its old value. */
  fetchAndAndAt(index: number, mask: Input): T {
    return this.parts.cells.and(toIndex(index, this.size), this.accept(mask));
  }

  /** Atomically sets the bits of `mask` in an element and returns its old value. */
  fetchAndOrAt(index: number, mask: Input): T {
    return this.parts.cells.or(toIndex(index, this.size), this.accept(mask));
  }

  /** Atomically flips the bits of `mask` in an element and returns its old value. */
  fetchAndXorAt(index: number, mask: Input): T {
    return this.parts.cells.xor(toIndex(index, this.size), this.accept(mask));
  }

  /** Atomically raises an element to at least `bound` and returns its old value. */
  fetchAndMaxAt(index: number, bound: Input): T {
    return fetchAndClamp(this.parts.cells, toIndex(index, this.size), this.accept(bound), true);
  }

  /** Atomically lowers an element to at most `bound` and returns its old value. */
  fetchAndMinAt(index: number, bound: Input): T {
    return fetchAndClamp(this.parts.cells, toIndex(index, this.size), this.accept(bound), false);
  }
}
