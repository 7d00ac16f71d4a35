import {
  LongAccumulator as KotlinLongAccumulator,
  type LongInput,
  type Operation,
  type OperationName,
} from "#main";
import { takeParts } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";
import { JavaNumber } from "../support/java-number.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";

/**
 * The main entry's `LongAccumulator`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const largest = new LongAccumulator("max", 0);
 * largest.accumulate(7);
 * largest.get(); // 7n
 */
export class LongAccumulator extends JavaNumber {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<LongAccumulator>(
    "LongAccumulator",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
  );

  readonly #atomic = takeParts<KotlinLongAccumulator>();

  constructor(operation: OperationName | Operation<bigint, LongInput>, identity: LongInput) {
    super(atomicFrom(operation, () => new KotlinLongAccumulator(operation, identity)));
  }

  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<bigint, LongInput>): this {
    (#atomic in this ? this : original(this)).#atomic.withOperation(operation);
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: LongInput): void {
    (#atomic in this ? this : original(this)).#atomic.accumulate(value);
  }

  /** The result so far, which is no snapshot while others accumulate. */
  get(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.get();
  }

  /** Goes back to the starting value. */
  reset(): void {
    (#atomic in this ? this : original(this)).#atomic.reset();
  }

  /** Returns the result and resets, losing no concurrent value. */
  getThenReset(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.getThenReset();
  }
}
