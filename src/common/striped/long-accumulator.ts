import { Atomic, type AtomicType, type KIND } from "../atomic.js";
import { type LongInput, toLong } from "../support/checks.js";
import { original } from "../support/original.js";
import {
  type Accumulating,
  Accumulation,
  type Arithmetic,
  type Operation,
  type OperationName,
} from "./accumulation.js";

const LONGS: Arithmetic<bigint, LongInput> = {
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
export class LongAccumulator extends Atomic implements Accumulating<bigint> {
  /** @internal */
  static readonly "(type)": AtomicType<LongAccumulator> = {
    kind: "LongAccumulator",
    partsOf: (atomic) => (#work in atomic ? atomic : original(atomic)).#work.parts,
    read: (atomic) => (#work in atomic ? atomic : original(atomic)).#work.peek(),
  };

  declare readonly [KIND]: "LongAccumulator";
  readonly #work: Accumulation<bigint, LongInput>;

  /** Starts at `identity`, or else at the smallest long for "max", the largest for "min" and zero for "sum". */
  constructor(operation: OperationName, identity?: LongInput);
  /** Starts at `identity`, which counts once. After `attach`, call `withOperation`. */
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity: LongInput);
  constructor(operation: OperationName | Operation<bigint, LongInput>, identity?: LongInput) {
    super();
    this.#work = new Accumulation(LONGS, operation, identity);
  }

  withOperation(operation: Operation<bigint, LongInput>): this {
    (#work in this ? this : original(this)).#work.setOperation(operation);
    return this;
  }

  accumulate(value: LongInput): void {
    (#work in this ? this : original(this)).#work.accumulate(value);
  }

  get(): bigint {
    return (#work in this ? this : original(this)).#work.get();
  }

  reset(): void {
    (#work in this ? this : original(this)).#work.reset();
  }

  getThenReset(): bigint {
    return (#work in this ? this : original(this)).#work.getThenReset();
  }
}
