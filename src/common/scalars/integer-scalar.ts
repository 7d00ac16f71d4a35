import { fetchAndClamp } from "./retry.js";
import { Waitable } from "./waitable.js";

/** The base class of `AtomicInt` and `AtomicLong`. */
export abstract class IntegerScalar<T extends number | bigint, Input = T> extends Waitable<
  T,
  Input
> {
  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  fetchAndAnd(mask: Input): T {
    const { cells, index } = this["(state)"]();
    return cells.and(index, this["(checked)"](mask));
  }

  /** Atomically sets the bits of `mask` and returns the old value. */
  fetchAndOr(mask: Input): T {
    const { cells, index } = this["(state)"]();
    return cells.or(index, this["(checked)"](mask));
  }

  /** Atomically flips the bits of `mask` and returns the old value. */
  fetchAndXor(mask: Input): T {
    const { cells, index } = this["(state)"]();
    return cells.xor(index, this["(checked)"](mask));
  }

  /** Atomically raises the value to at least `bound` and returns the old value. */
  fetchAndMax(bound: Input): T {
    const { cells, index } = this["(state)"]();
    return fetchAndClamp(cells, index, this["(checked)"](bound), "max");
  }

  /** Atomically lowers the value to at most `bound` and returns the old value. */
  fetchAndMin(bound: Input): T {
    const { cells, index } = this["(state)"]();
    return fetchAndClamp(cells, index, this["(checked)"](bound), "min");
  }
}
