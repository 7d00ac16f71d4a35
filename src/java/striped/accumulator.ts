import type { Accumulator as KotlinAccumulator, Operation } from "#main";
import { original } from "../../common/core/original.js";
import { JavaNumber } from "../core/java-number.js";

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
  accumulate(value: Input, ...extra: []): void {
    this["(state)"]().accumulate(value, ...extra);
  }

  /** Returns the result so far, which is not a snapshot while other threads accumulate. */
  get(...extra: []): T {
    return this["(state)"]().get(...extra);
  }

  /** Goes back to the starting value. */
  reset(...extra: []): void {
    this["(state)"]().reset(...extra);
  }

  /** Returns the result and resets, losing no concurrent value. */
  getThenReset(...extra: []): T {
    return this["(state)"]().getThenReset(...extra);
  }

  /** @internal */
  "(state)"(): KotlinAccumulator<T, Input> {
    return (#atomic in this ? this : original(this)).#atomic;
  }
}
