import { type KIND, takeParts } from "../atomic.js";
import { type LongInput, toLong } from "../support/checks.js";
import { original } from "../support/original.js";
import { Adder, sumOf } from "./adder.js";
import { Claim, type StripeParts } from "./stripes.js";

/**
 * A 64-bit sum that many threads can add to without slowing each other. It wraps on overflow.
 *
 * @example
 * const requests = new LongAdder();
 * requests.increment();
 * requests.sumThenReset(); // 1n
 */
export class LongAdder extends Adder<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = { kind: "LongAdder", read: sumOf };

  declare readonly [KIND]: "LongAdder";
  readonly #parts = takeParts<StripeParts>();
  readonly #cells = this.#parts.cells;
  readonly #claim = new Claim(this.#parts);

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

  /** @internal */
  "(state)"(): StripeParts {
    return (#parts in this ? this : original(this)).#parts;
  }

  /** @internal */
  "(total)"(stripes: bigint[]): bigint {
    const sum = stripes.reduce((sum, value) => sum + value);
    return BigInt.asIntN(64, sum);
  }
}
