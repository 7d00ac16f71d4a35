import type { KIND } from "../core/atomic.js";
import { refuseOptions } from "../core/options.js";
import { bitsToDouble, doubleToBits } from "../scalars/double-bits.js";
import {
  Accumulation,
  type NumberType,
  type Operation,
  type OperationName,
} from "./accumulation.js";
import { Accumulator, accumulatorType } from "./accumulator.js";

const DOUBLES: NumberType<number, number> = {
  toBits: doubleToBits,
  fromBits: bitsToDouble,
  named: {
    max: { operation: (a, b) => Math.max(a, b), identity: -Infinity },
    min: { operation: (a, b) => Math.min(a, b), identity: Infinity },
    sum: { operation: (a, b) => a + b, identity: 0 },
  },
};

/**
 * A running floating-point result that many threads can fold values into without slowing each other.
 *
 * @example
 * const slowest = new DoubleAccumulator("max");
 * slowest.accumulate(9.25);
 * slowest.get(); // 9.25
 */
export class DoubleAccumulator extends Accumulator<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ accumulatorType("DoubleAccumulator");

  declare readonly [KIND]: "DoubleAccumulator";

  /** Starts at `identity`, or else at `-Infinity` for "max", `Infinity` for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: number);
  /** Starts at `identity`, which counts once. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<number>, identity: number);
  constructor(operation: OperationName | Operation<number>, identity?: number, ...extra: []) {
    refuseOptions(extra);
    super(new Accumulation(DOUBLES, operation, identity));
  }
}
