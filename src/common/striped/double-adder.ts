import { Atomic, type AtomicType, type Existing, type KIND, takeParts } from "../atomic.js";
import { backOff } from "../support/backoff.js";
import { toDouble } from "../support/checks.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { original } from "../support/original.js";
import { adderParts, type Adding, drainStripes, readStripes } from "./adding.js";
import { Claim, type StripeParts } from "./stripes.js";

function total(stripes: bigint[]): number {
  return stripes.reduce((sum, bits) => sum + bitsToDouble(bits), 0);
}

/**
 * A floating-point sum for many threads. The order of additions, and so the rounding, can vary.
 *
 * @example
 * const seconds = new DoubleAdder();
 * seconds.add(0.5);
 * seconds.sum(); // 0.5
 */
export class DoubleAdder extends Atomic implements Adding<number> {
  /** @internal */
  static readonly "(type)": AtomicType<DoubleAdder, StripeParts> = {
    kind: "DoubleAdder",
    partsOf: (atomic) => (#parts in atomic ? atomic : original(atomic)).#parts,
    read: (atomic) => total(readStripes((#parts in atomic ? atomic : original(atomic)).#parts)),
  };

  declare readonly [KIND]: "DoubleAdder";
  readonly #parts = takeParts<StripeParts>();
  readonly #cells = this.#parts.cells;
  readonly #claim = new Claim(this.#parts);

  /** Starts at zero. */
  constructor();
  constructor(existing?: Existing<StripeParts>) {
    super(adderParts(existing));
  }

  add(delta: number): void {
    const self = #cells in this ? this : original(this);
    toDouble(delta);
    const index = self.#claim.next();
    for (let attempt = 0; ; attempt++) {
      const bits = self.#cells.load(index);
      const next = doubleToBits(bitsToDouble(bits) + delta);
      if (self.#cells.compareExchange(index, bits, next) === bits) return;
      backOff(attempt);
    }
  }

  sum(): number {
    return total(readStripes((#parts in this ? this : original(this)).#parts));
  }

  reset(): void {
    drainStripes((#parts in this ? this : original(this)).#parts);
  }

  sumThenReset(): number {
    return total(drainStripes((#parts in this ? this : original(this)).#parts));
  }
}
