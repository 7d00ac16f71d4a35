import { Atomic, type AtomicType, type Existing, type KIND, takeParts } from "../atomic.js";
import { type LongInput, toLong } from "../support/checks.js";
import { original } from "../support/original.js";
import { adderParts, type Adding, drainStripes, readStripes } from "./adding.js";
import { Claim, type StripeParts } from "./stripes.js";

function total(stripes: bigint[]): bigint {
  const sum = stripes.reduce((sum, value) => sum + value);
  return BigInt.asIntN(64, sum);
}

/**
 * A 64-bit sum that many threads can add to without slowing each other. It wraps on overflow.
 *
 * @example
 * const requests = new LongAdder();
 * requests.increment();
 * requests.sumThenReset(); // 1n
 */
export class LongAdder extends Atomic implements Adding<bigint> {
  /** @internal */
  static readonly "(type)": AtomicType<LongAdder, StripeParts> = {
    kind: "LongAdder",
    partsOf: (atomic) => (#parts in atomic ? atomic : original(atomic)).#parts,
    read: (atomic) => total(readStripes((#parts in atomic ? atomic : original(atomic)).#parts)),
  };

  declare readonly [KIND]: "LongAdder";
  readonly #parts = takeParts<StripeParts>();
  readonly #cells = this.#parts.cells;
  readonly #claim = new Claim(this.#parts);

  /** Starts at zero. */
  constructor();
  constructor(existing?: Existing<StripeParts>) {
    super(adderParts(existing));
  }

  add(delta: LongInput): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#claim.next(), toLong(delta));
  }

  /** Atomically adds one. */
  increment(): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#claim.next(), 1n);
  }

  /** Atomically subtracts one. */
  decrement(): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#claim.next(), -1n);
  }

  sum(): bigint {
    return total(readStripes((#parts in this ? this : original(this)).#parts));
  }

  reset(): void {
    drainStripes((#parts in this ? this : original(this)).#parts);
  }

  sumThenReset(): bigint {
    return total(drainStripes((#parts in this ? this : original(this)).#parts));
  }
}
