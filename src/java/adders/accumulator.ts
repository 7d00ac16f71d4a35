import type { Accumulator as KotlinAccumulator, Operation } from "#main";
import { original } from "../../common/support/original.js";
import { JavaNumber } from "../support/java-number.js";

/** The base class of `LongAccumulator` and `DoubleAccumulator`. */
export abstract class Accumulator<T extends Input, Input = T> extends JavaNumber {
  readonly #atomic: KotlinAccumulator<T, Input>;

  /** @internal */
  protected constructor(atomic: KotlinAccumulator<T, Input>) {
    super();
    this.#atomic = atomic;
  }

  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<T, Input>): this {
    this["(state)"]().withOperation(operation);
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: Input): void {
    this["(state)"]().accumulate(value);
  }

  /** Returns the result so far, which is not a snapshot while other threads accumulate. */
  get(): T {
    return this["(state)"]().get();
  }

  /** Goes back to the starting value. */
  reset(): void {
    this["(state)"]().reset();
  }

  /** Returns the result and resets, losing no concurrent value. */
  getThenReset(): T {
    return this["(state)"]().getThenReset();
  }

  /** @internal */
  "(state)"(): KotlinAccumulator<T, Input> {
    return (#atomic in this ? this : original(this)).#atomic;
  }
}
