import type { Operation } from "#main";
import type { Scalar } from "../common/scalars/scalar.js";
import { accumulating } from "./accumulating.js";
import { ScalarFace } from "./scalar-face.js";

/** The scalars that Java lets a function update: all but `AtomicBoolean`. */
export abstract class UpdatableFace<
  T extends Input,
  Input,
  A extends Scalar<T, Input>,
> extends ScalarFace<T, Input, A> {
  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(transform: (current: T) => Input): T {
    return this.atomic.fetchAndUpdate(transform);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(transform: (current: T) => Input): T {
    return this.atomic.updateAndFetch(transform);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(operand: Input, operation: Operation<T, Input>): T {
    return this.getAndUpdate(accumulating(this.accept(operand), operation));
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(operand: Input, operation: Operation<T, Input>): T {
    return this.updateAndGet(accumulating(this.accept(operand), operation));
  }

  /** Checks an operand and converts it to what `get` would return. */
  protected abstract accept(operand: Input): T;
}
