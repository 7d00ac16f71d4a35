import { Atomic, type Existing } from "../atomic.js";
import { toDouble } from "../support/checks.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { adderParts, type StripeParts, Stripes } from "./stripes.js";

function total(stripes: bigint[]): number {
  return stripes.reduce((sum, bits) => sum + bitsToDouble(bits), 0);
}

/** A floating-point sum for many threads. The order of additions, and so the rounding, can vary. */
export class DoubleAdder extends Atomic<StripeParts> {
  readonly #stripes = new Stripes(this.parts);

  /** Starts at zero. */
  constructor();
  constructor(existing?: Existing<StripeParts>) {
    super("DoubleAdder", adderParts(existing));
  }

  /** Atomically adds `delta`. */
  add(delta: number): void {
    toDouble(delta);
    this.#stripes.update((bits) => doubleToBits(bitsToDouble(bits) + delta));
  }

  /** The sum so far. It is no snapshot: adds that run meanwhile may or may not be in it. */
  sum(): number {
    return total(this.#stripes.read());
  }

  /** Goes back to zero. An add that runs meanwhile is either dropped whole or kept whole. */
  reset(): void {
    this.#stripes.drain();
  }

  /** Returns the sum and resets. An add that runs meanwhile is in this result or stays for the next. */
  sumThenReset(): number {
    return total(this.#stripes.drain());
  }

  protected peek(): unknown {
    return this.sum();
  }
}
