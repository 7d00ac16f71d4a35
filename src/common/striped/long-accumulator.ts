import type { KIND } from "../core/atomic.js";
import { type LongInput, toLong } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import {
  Accumulation,
  type NumberType,
  type Operation,
  type OperationName,
} from "./accumulation.js";
import { Accumulator, accumulatorType } from "./accumulator.js";

const LONGS: NumberType<bigint, LongInput> = {
  toBits: toLong,
  fromBits: (bits) => bits,
  named: {
    max: { operation: (a, b) => (a > b ? a : b), identity: -0x8000000000000000n },
    min: { operation: (a, b) => (a < b ? a : b), identity: 0x7fffffffffffffffn },
    sum: { operation: (a, b) => BigInt.asIntN(64, a + b), identity: 0n },
  },
};

/**
 * A running 64-bit result that many threads can fold values into without slowing each other.
 *
 * @example
 * const largest = new LongAccumulator("max", 0);
 * largest.accumulate(4096);
 * largest.get(); // 4096n
 */
export class LongAccumulator extends Accumulator<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ accumulatorType("LongAccumulator");

  declare readonly [KIND]: "LongAccumulator";

  /** Starts at `identity`, or else at the smallest long for "max", the largest for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: LongInput);
  /** Starts at `identity`, which counts once. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity: LongInput);
  constructor(
    operation: OperationName | Operation<bigint, LongInput>,
    identity?: LongInput,
    ...extra: []
  ) {
    refuseOptions(extra);
    super(new Accumulation(LONGS, operation, identity));
  }
}
