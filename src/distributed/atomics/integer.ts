import type { IntegerCell } from "./raw-primitive.js";
import { DistributedValue } from "./value.js";

/**
 * An atomic integer of 32 or 64 bits in a store. Its arithmetic wraps on overflow.
 *
 * @example
 * const hits = memoryStore().atomicLong("hits");
 * await hits.incrementAndFetch(); // 1n
 */
export class DistributedInteger<T, Input = T> extends DistributedValue<T, Input> {
  /** @internal */
  declare readonly "(state)": () => IntegerCell<T>;

  /** Atomically adds `delta`, and gives the old value. */
  fetchAndAdd(delta: Input): Promise<T> {
    return this["(state)"]().compute("add", delta);
  }

  /** Atomically adds `delta`, and gives the new value. */
  addAndFetch(delta: Input): Promise<T> {
    return this["(state)"]().add(delta);
  }

  /** Atomically adds `delta`. */
  async plusAssign(delta: Input): Promise<void> {
    await this["(state)"]().compute("add", delta);
  }

  /** Atomically subtracts `delta`. */
  async minusAssign(delta: Input): Promise<void> {
    const cell = this["(state)"]();
    await cell.compute("add", cell.negate(delta));
  }

  /** Atomically adds one, and gives the old value. */
  fetchAndIncrement(): Promise<T> {
    return this["(state)"]().compute("add", 1);
  }

  /** Atomically adds one, and gives the new value. */
  incrementAndFetch(): Promise<T> {
    return this["(state)"]().add(1);
  }

  /** Atomically subtracts one, and gives the old value. */
  fetchAndDecrement(): Promise<T> {
    return this["(state)"]().compute("add", -1);
  }

  /** Atomically subtracts one, and gives the new value. */
  decrementAndFetch(): Promise<T> {
    return this["(state)"]().add(-1);
  }

  /** Atomically clears the bits that `mask` lacks, and gives the old value. */
  fetchAndAnd(mask: Input): Promise<T> {
    return this["(state)"]().compute("and", mask);
  }

  /** Atomically sets the bits of `mask`, and gives the old value. */
  fetchAndOr(mask: Input): Promise<T> {
    return this["(state)"]().compute("or", mask);
  }

  /** Atomically flips the bits of `mask`, and gives the old value. */
  fetchAndXor(mask: Input): Promise<T> {
    return this["(state)"]().compute("xor", mask);
  }

  /** Atomically raises the value to at least `bound`, and gives the old one. */
  fetchAndMax(bound: Input): Promise<T> {
    return this["(state)"]().compute("max", bound);
  }

  /** Atomically lowers the value to at most `bound`, and gives the old one. */
  fetchAndMin(bound: Input): Promise<T> {
    return this["(state)"]().compute("min", bound);
  }
}
