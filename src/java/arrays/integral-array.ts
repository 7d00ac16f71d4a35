import type { IntegerArray } from "#main";
import { ArrayMemoryModes } from "./array-memory-modes.js";

/** What `AtomicIntegerArray` and `AtomicLongArray` have in common. */
export abstract class IntegralArray<
  T extends Input & (number | bigint),
  Input = T,
> extends ArrayMemoryModes<T, Input> {
  /** @internal */
  declare readonly "(state)": () => IntegerArray<T, Input>;

  // These two repeat the inherited methods, for the reason that `Integral` gives.
  override compareAndSet(index: number, expected: Input, value: Input): boolean {
    return this["(state)"]().compareAndSetAt(index, expected, value);
  }

  override compareAndExchange(index: number, expected: Input, value: Input): T {
    return this["(state)"]().compareAndExchangeAt(index, expected, value);
  }

  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(index: number, delta: Input): T {
    return this["(state)"]().fetchAndAddAt(index, delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(index: number, delta: Input): T {
    return this["(state)"]().addAndFetchAt(index, delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(index: number): T {
    return this["(state)"]().fetchAndIncrementAt(index);
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(index: number): T {
    return this["(state)"]().incrementAndFetchAt(index);
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(index: number): T {
    return this["(state)"]().fetchAndDecrementAt(index);
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(index: number): T {
    return this["(state)"]().decrementAndFetchAt(index);
  }
}
