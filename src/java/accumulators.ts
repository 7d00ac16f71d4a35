import * as kotlin from "multiplatform-atomics";
import type { Accumulator } from "../common/striped/accumulator.js";
import { atomicFrom } from "./face.js";
import { NumberFace } from "./number-face.js";

abstract class AccumulatorFace<
  T extends Input,
  Input extends number | bigint,
  A extends Accumulator<T, Input>,
> extends NumberFace<A> {
  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: kotlin.Operation<T, Input>): this {
    this.atomic.withOperation(operation);
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: Input): void {
    this.atomic.accumulate(value);
  }

  /** The result so far, which is no snapshot while others accumulate. */
  get(): T {
    return this.atomic.get();
  }

  /** Goes back to the identity. */
  reset(): void {
    this.atomic.reset();
  }

  /** Returns the result and resets, losing no concurrent value. */
  getThenReset(): T {
    return this.atomic.getThenReset();
  }

  protected peek(): T {
    return this.get();
  }
}

/** The main entry's `LongAccumulator`, with the conversions of `java.lang.Number`. */
export class LongAccumulator extends AccumulatorFace<
  bigint,
  kotlin.LongInput,
  kotlin.LongAccumulator
> {
  constructor(
    operation: kotlin.OperationName | kotlin.Operation<bigint, kotlin.LongInput>,
    identity: kotlin.LongInput,
  ) {
    super(
      "LongAccumulator",
      atomicFrom(operation, () => new kotlin.LongAccumulator(operation, identity)),
    );
  }
}

/** The main entry's `DoubleAccumulator`, with the conversions of `java.lang.Number`. */
export class DoubleAccumulator extends AccumulatorFace<number, number, kotlin.DoubleAccumulator> {
  constructor(operation: kotlin.OperationName | kotlin.Operation<number>, identity: number) {
    super(
      "DoubleAccumulator",
      atomicFrom(operation, () => new kotlin.DoubleAccumulator(operation, identity)),
    );
  }
}
