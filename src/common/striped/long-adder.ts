import { Atomic, type Existing } from "../atomic.js";
import { type LongInput, toLong } from "../support/checks.js";
import { adderParts, type StripeParts, Stripes } from "./stripes.js";

function total(stripes: bigint[]): bigint {
  return BigInt.asIntN(
    64,
    stripes.reduce((sum, value) => sum + value),
  );
}

/** A 64-bit sum that many threads can add to without slowing each other. It wraps on overflow. */
export class LongAdder extends Atomic<StripeParts> {
  readonly #stripes = new Stripes(this.parts);

  /** Starts at zero. */
  constructor();
  constructor(existing?: Existing<StripeParts>) {
    super("LongAdder", adderParts(existing));
  }

  /** Atomically adds `delta`. */
  add(delta: LongInput): void {
    this.#stripes.add(toLong(delta));
  }

  /** Atomically adds one. */
  increment(): void {
    this.#stripes.add(1n);
  }

  /** Atomically subtracts one. */
  decrement(): void {
    this.#stripes.add(-1n);
  }

  /** The sum so far. It is no snapshot: adds that run meanwhile may or may not be in it. */
  sum(): bigint {
    return total(this.#stripes.read());
  }

  /** Goes back to zero. An add that runs meanwhile is either dropped whole or kept whole. */
  reset(): void {
    this.#stripes.drain();
  }

  /** Returns the sum and resets. An add that runs meanwhile is in this result or stays for the next. */
  sumThenReset(): bigint {
    return total(this.#stripes.drain());
  }

  protected peek(): unknown {
    return this.sum();
  }
}
