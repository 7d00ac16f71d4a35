import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { Accumulator, type Arithmetic, type Operation, type OperationName } from "./accumulator.js";

const DOUBLES: Arithmetic<number, number> = {
  toBits: doubleToBits,
  fromBits: bitsToDouble,
  named: {
    max: [(a, b) => Math.max(a, b), -Infinity],
    min: [(a, b) => Math.min(a, b), Infinity],
    sum: [(a, b) => a + b, 0],
  },
};

/** An accumulator of 64-bit floats. */
export class DoubleAccumulator extends Accumulator<number, number> {
  /** `identity` defaults to `-Infinity` for "max", `Infinity` for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: number);
  /** `operation(identity, x)` must be `x`. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<number>, identity: number);
  constructor(operation: OperationName | Operation<number>, identity?: number) {
    super("DoubleAccumulator", DOUBLES, operation, identity);
  }
}
