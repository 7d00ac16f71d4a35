import { toIndex } from "../core/checks.js";
import { fetchAndClamp } from "../scalars/retry.js";
import type { CellArray } from "./cell-array.js";
import { Indexed } from "./indexed.js";

/** The base class of `AtomicIntArray` and `AtomicLongArray`. */
export abstract class IntegerArray<T extends Input & (number | bigint), Input = T> extends Indexed<
  T,
  Input
> {
  /** @internal */
  abstract override "(state)"(): CellArray<T>;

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

  /** Atomically adds `delta` to an element. */
  abstract plusAssignAt(index: number, delta: Input): void;

  /** Atomically subtracts `delta` from an element. */
  abstract minusAssignAt(index: number, delta: Input): void;

  /** Atomically clears the bits of an element that `mask` lacks and returns its old value. */
  fetchAndAndAt(index: number, mask: Input): T {
    const { cells, size } = this["(state)"]();
    return cells.and(toIndex(index, size), this["(checked)"](mask));
  }

  /** Atomically sets the bits of `mask` in an element and returns its old value. */
  fetchAndOrAt(index: number, mask: Input): T {
    const { cells, size } = this["(state)"]();
    return cells.or(toIndex(index, size), this["(checked)"](mask));
  }

  /** Atomically flips the bits of `mask` in an element and returns its old value. */
  fetchAndXorAt(index: number, mask: Input): T {
    const { cells, size } = this["(state)"]();
    return cells.xor(toIndex(index, size), this["(checked)"](mask));
  }

  /** Atomically raises an element to at least `bound` and returns its old value. */
  fetchAndMaxAt(index: number, bound: Input): T {
    const { cells, size } = this["(state)"]();
    return fetchAndClamp(cells, toIndex(index, size), this["(checked)"](bound), "max");
  }

  /** Atomically lowers an element to at most `bound` and returns its old value. */
  fetchAndMinAt(index: number, bound: Input): T {
    const { cells, size } = this["(state)"]();
    return fetchAndClamp(cells, toIndex(index, size), this["(checked)"](bound), "min");
  }
}
