import { type KIND, takeParts } from "../atomic.js";
import { backOff } from "../support/backoff.js";
import { toDouble } from "../support/checks.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { original } from "../support/original.js";
import { Adder, sumOf } from "./adder.js";
import { Claim, type StripeParts } from "./stripes.js";

/**
 * A floating-point sum for many threads. The order of additions, and so the rounding, can vary.
 *
 * @example
 * const seconds = new DoubleAdder();
 * seconds.add(0.5);
 * seconds.sum(); // 0.5
 */
export class DoubleAdder extends Adder<number> {
  /** @internal */
  static readonly "(type)" = { kind: "DoubleAdder", read: sumOf };

  declare readonly [KIND]: "DoubleAdder";
  readonly #parts = takeParts<StripeParts>();
  readonly #claim = new Claim(this.#parts);

  add(delta: number): void {
    toDouble(delta);
    const { cells } = this["(state)"]();
    const index = (#claim in this ? this : original(this)).#claim.next();
    for (let attempt = 0; ; attempt++) {
      const bits = cells.load(index);
      const next = doubleToBits(bitsToDouble(bits) + delta);
      if (cells.compareExchange(index, bits, next) === bits) return;
      backOff(attempt);
    }
  }

  /** @internal */
  "(state)"(): StripeParts {
    return (#parts in this ? this : original(this)).#parts;
  }

  /** @internal */
  "(total)"(stripes: bigint[]): number {
    return stripes.reduce((sum, bits) => sum + bitsToDouble(bits), 0);
  }
}
