import * as kotlin from "multiplatform-atomics";
import { atomicFrom } from "./face.js";
import { NumberFace } from "./number-face.js";

/** The main entry's `LongAdder`, with the conversions of `java.lang.Number`. */
export class LongAdder extends NumberFace<kotlin.LongAdder> {
  readonly #adder: kotlin.LongAdder;

  constructor();
  constructor(existing?: unknown) {
    const adder = atomicFrom(existing, () => new kotlin.LongAdder());
    super("LongAdder", adder);
    this.#adder = adder;
  }

  /** Atomically adds `delta`. */
  add(delta: kotlin.LongInput): void {
    this.#adder.add(delta);
  }

  /** Atomically adds one. */
  increment(): void {
    this.#adder.increment();
  }

  /** Atomically subtracts one. */
  decrement(): void {
    this.#adder.decrement();
  }

  /** The sum so far, which is no snapshot while others add. */
  sum(): bigint {
    return this.#adder.sum();
  }

  /** Goes back to zero. */
  reset(): void {
    this.#adder.reset();
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(): bigint {
    return this.#adder.sumThenReset();
  }

  protected peek(): bigint {
    return this.sum();
  }
}

/** The main entry's `DoubleAdder`, with the conversions of `java.lang.Number`. */
export class DoubleAdder extends NumberFace<kotlin.DoubleAdder> {
  readonly #adder: kotlin.DoubleAdder;

  constructor();
  constructor(existing?: unknown) {
    const adder = atomicFrom(existing, () => new kotlin.DoubleAdder());
    super("DoubleAdder", adder);
    this.#adder = adder;
  }

  /** Atomically adds `delta`. */
  add(delta: number): void {
    this.#adder.add(delta);
  }

  /** The sum so far, which is no snapshot while others add. */
  sum(): number {
    return this.#adder.sum();
  }

  /** Goes back to zero. */
  reset(): void {
    this.#adder.reset();
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(): number {
    return this.#adder.sumThenReset();
  }

  protected peek(): number {
    return this.sum();
  }
}
