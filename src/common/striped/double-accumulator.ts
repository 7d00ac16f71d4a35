import { Atomic, type AtomicType, type KIND } from "../atomic.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { original } from "../support/original.js";
import {
  type Accumulating,
  Accumulation,
  type Arithmetic,
  type Operation,
  type OperationName,
} from "./accumulation.js";

const DOUBLES: Arithmetic<number, number> = {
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
export class DoubleAccumulator extends Atomic implements Accumulating<number> {
  /** @internal */
  static readonly "(type)": AtomicType<DoubleAccumulator> = {
    kind: "DoubleAccumulator",
    partsOf: (atomic) => (#work in atomic ? atomic : original(atomic)).#work.parts,
    read: (atomic) => (#work in atomic ? atomic : original(atomic)).#work.peek(),
  };

  declare readonly [KIND]: "DoubleAccumulator";
  readonly #work: Accumulation<number, number>;

  /** Starts at `identity`, or else at `-Infinity` for "max", `Infinity` for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: number);
  /** Starts at `identity`, which counts once. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<number>, identity: number);
  constructor(operation: OperationName | Operation<number>, identity?: number) {
    super();
    this.#work = new Accumulation(DOUBLES, operation, identity);
  }

  withOperation(operation: Operation<number>): this {
    (#work in this ? this : original(this)).#work.setOperation(operation);
    return this;
  }

  accumulate(value: number): void {
    (#work in this ? this : original(this)).#work.accumulate(value);
  }

  get(): number {
    return (#work in this ? this : original(this)).#work.get();
  }

  reset(): void {
    (#work in this ? this : original(this)).#work.reset();
  }

  getThenReset(): number {
    return (#work in this ? this : original(this)).#work.getThenReset();
  }
}
