import { type LongInput, toLong } from "../support/checks.js";
import { Accumulator, type Arithmetic, type Operation, type OperationName } from "./accumulator.js";

const LONGS: Arithmetic<bigint, LongInput> = {
  toBits: toLong,
  fromBits: (bits) => bits,
  named: {
    max: [(a, b) => (a > b ? a : b), -0x8000000000000000n],
    min: [(a, b) => (a < b ? a : b), 0x7fffffffffffffffn],
    sum: [(a, b) => BigInt.asIntN(64, a + b), 0n],
  },
};

/** An accumulator of 64-bit integers. */
export class LongAccumulator extends Accumulator<bigint, LongInput> {
  /** `identity` defaults to the smallest long for "max", the largest for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: LongInput);
  /** `operation(identity, x)` must be `x`. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity: LongInput);
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity?: LongInput) {
    super("LongAccumulator", LONGS, operation, identity);
  }
}
