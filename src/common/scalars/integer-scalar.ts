import type { Cells } from "../memory/backend.js";
import { backOff } from "../support/backoff.js";
import { requireFunction } from "../support/checks.js";
import { WaitableScalar } from "./waitable-scalar.js";

/** The operations of `AtomicInt` and `AtomicLong`. Arithmetic wraps on overflow. */
export abstract class IntegerScalar<
  T extends Input,
  Input extends number | bigint,
> extends WaitableScalar<T, Input, T> {
  /** Atomically adds `delta` and returns the old value. */
  abstract fetchAndAdd(delta: Input): T;

  /** Atomically adds `delta` and returns the new value. */
  abstract addAndFetch(delta: Input): T;

  /** Atomically adds one and returns the old value. */
  abstract fetchAndIncrement(): T;

  /** Atomically adds one and returns the new value. */
  abstract incrementAndFetch(): T;

  /** Atomically subtracts one and returns the old value. */
  abstract fetchAndDecrement(): T;

  /** Atomically subtracts one and returns the new value. */
  abstract decrementAndFetch(): T;

  /** Atomically subtracts `delta`. */
  abstract minusAssign(delta: Input): void;

  /** Atomically adds `delta`. */
  plusAssign(delta: Input): void {
    this.fetchAndAdd(delta);
  }

  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  fetchAndAnd(mask: Input): T {
    return this.parts.cells.and(this.parts.index, this.accept(mask));
  }

  /** Atomically sets the bits of `mask` and returns the old value. */
  fetchAndOr(mask: Input): T {
    return this.parts.cells.or(this.parts.index, this.accept(mask));
  }

  /** Atomically flips the bits of `mask` and returns the old value. */
  fetchAndXor(mask: Input): T {
    return this.parts.cells.xor(this.parts.index, this.accept(mask));
  }

  /** Atomically raises the value to at least `bound` and returns the old value. */
  fetchAndMax(bound: Input): T {
    return fetchAndClamp(this.parts.cells, this.parts.index, this.accept(bound), true);
  }

  /** Atomically lowers the value to at most `bound` and returns the old value. */
  fetchAndMin(bound: Input): T {
    return fetchAndClamp(this.parts.cells, this.parts.index, this.accept(bound), false);
  }

  // Not `retryUpdate`: its calls serve every other type, which doubles the `AtomicInt.update` row.
  protected applyUpdate(transform: (current: T) => Input, returnNew: boolean): T {
    requireFunction(transform);
    const { cells, index } = this.parts;
    for (let attempt = 0; ; backOff(attempt++)) {
      const current = cells.load(index);
      const next = this.accept(transform(current));
      if (cells.compareExchange(index, current, next) === current)
        return returnNew ? next : current;
    }
  }
}

/** Maximum or minimum. A cell that is already past `bound` is only read, so it stays uncontended. */
export function fetchAndClamp<T extends number | bigint>(
  cells: Cells<T>,
  index: number,
  bound: T,
  raise: boolean,
): T {
  for (;;) {
    const current = cells.load(index);
    const past = raise ? current >= bound : current <= bound;
    if (past || cells.compareExchange(index, current, bound) === current) return current;
  }
}
