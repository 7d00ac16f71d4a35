import type { Operation } from "#main";
import { accumulating } from "../core/accumulating.js";
import { MemoryModes } from "./memory-modes.js";

/** The base class of `AtomicInteger`, `AtomicLong` and `AtomicReference`. */
export abstract class Updatable<T extends Input, Input = T> extends MemoryModes<T, Input> {
  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(transform: (current: T) => Input, ...extra: []): T {
    return this["(state)"]().fetchAndUpdate(transform as (current: T) => T, ...extra);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(transform: (current: T) => Input, ...extra: []): T {
    return this["(state)"]().updateAndFetch(transform as (current: T) => T, ...extra);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(operand: Input, operation: Operation<T, Input>, ...extra: []): T {
    return this.getAndUpdate(accumulating(this["(state)"](), operand, operation), ...extra);
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(operand: Input, operation: Operation<T, Input>, ...extra: []): T {
    return this.updateAndGet(accumulating(this["(state)"](), operand, operation), ...extra);
  }
}
