import {
  DoubleAccumulator as KotlinDoubleAccumulator,
  LongAccumulator as KotlinLongAccumulator,
  type LongInput,
  type Operation,
  type OperationName,
} from "#main";
import type { Accumulator } from "../common/striped/accumulator.js";
import { atomicFrom } from "./face.js";
import { NumberFace } from "./number-face.js";

abstract class AccumulatorFace<
  T extends Input,
  Input extends number | bigint,
  A extends Accumulator<T, Input>,
> extends NumberFace<A> {
  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<T, Input>): this {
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
export class LongAccumulator extends AccumulatorFace<bigint, LongInput, KotlinLongAccumulator> {
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity: LongInput) {
    super(
      "LongAccumulator",
      atomicFrom(operation, () => new KotlinLongAccumulator(operation, identity)),
    );
  }
}

/** The main entry's `DoubleAccumulator`, with the conversions of `java.lang.Number`. */
export class DoubleAccumulator extends AccumulatorFace<number, number, KotlinDoubleAccumulator> {
  constructor(operation: OperationName | Operation<number>, identity: number) {
    super(
      "DoubleAccumulator",
      atomicFrom(operation, () => new KotlinDoubleAccumulator(operation, identity)),
    );
  }
}
