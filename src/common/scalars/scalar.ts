import { Atomic } from "../atomic.js";
import { backOff } from "../support/backoff.js";
import { requireFunction } from "../support/checks.js";

/**
 * One atomic value that is read as `T` and written as `Input`.
 *
 * Each type writes out its own primitives: a call site shared by all of them would go megamorphic
 * and miss the scalar rows of the benchmark.
 */
export abstract class Scalar<
  T extends Input,
  Input = T,
  Parts extends object = object,
> extends Atomic<Parts> {
  /** Atomically reads the value. */
  abstract load(): T;

  /** Atomically writes `value`. */
  abstract store(value: Input): void;

  /** Atomically writes `value` and returns the value it replaced. */
  abstract exchange(value: Input): T;

  /** Atomically writes `value` if the current one is `expected`, and says whether it did. Never fails spuriously. */
  abstract compareAndSet(expected: Input, value: Input): boolean;

  /** Atomically writes `value` if the current one is `expected`. Returns the value it found. */
  abstract compareAndExchange(expected: Input, value: Input): T;

  /** Atomically replaces the value with `transform(value)`. `transform` may run more than once. */
  update(transform: (current: T) => Input): void {
    this.applyUpdate(transform, false);
  }

  /** Like `update`, and returns the old value. */
  fetchAndUpdate(transform: (current: T) => Input): T {
    return this.applyUpdate(transform, false);
  }

  /** Like `update`, and returns the new value. */
  updateAndFetch(transform: (current: T) => Input): T {
    return this.applyUpdate(transform, true);
  }

  protected peek(): unknown {
    return this.load();
  }

  /** The loop behind the three updates. */
  protected abstract applyUpdate(transform: (current: T) => Input, returnNew: boolean): T;
}

/** `applyUpdate` for a type whose values need no converting. */
export function retryUpdate<T>(
  scalar: Scalar<T>,
  transform: (current: T) => T,
  returnNew: boolean,
): T {
  requireFunction(transform);
  for (let attempt = 0; ; backOff(attempt++)) {
    const current = scalar.load();
    const next = transform(current);
    if (scalar.compareAndSet(current, next)) return returnNew ? next : current;
  }
}
