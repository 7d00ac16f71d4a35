import {
  DoubleAccumulator as KotlinDoubleAccumulator,
  type Operation,
  type OperationName,
} from "#main";
import { takeParts } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";
import { JavaNumber } from "../support/java-number.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { AS_JAVA_DOUBLE } from "./double-style.js";

/**
 * The main entry's `DoubleAccumulator`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const largest = new DoubleAccumulator("max", 0);
 * largest.accumulate(7);
 * largest.get(); // 7
 */
export class DoubleAccumulator extends JavaNumber {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<DoubleAccumulator>(
    "DoubleAccumulator",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
    { style: AS_JAVA_DOUBLE },
  );

  readonly #atomic = takeParts<KotlinDoubleAccumulator>();

  constructor(operation: OperationName | Operation<number>, identity: number) {
    super(atomicFrom(operation, () => new KotlinDoubleAccumulator(operation, identity)));
  }

  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<number>): this {
    (#atomic in this ? this : original(this)).#atomic.withOperation(operation);
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: number): void {
    (#atomic in this ? this : original(this)).#atomic.accumulate(value);
  }

  /** The result so far, which is no snapshot while others accumulate. */
  get(): number {
    return (#atomic in this ? this : original(this)).#atomic.get();
  }

  /** Goes back to the starting value. */
  reset(): void {
    (#atomic in this ? this : original(this)).#atomic.reset();
  }

  /** Returns the result and resets, losing no concurrent value. */
  getThenReset(): number {
    return (#atomic in this ? this : original(this)).#atomic.getThenReset();
  }
}
