import type { Adder as KotlinAdder } from "#main";
import { original } from "../../common/core/original.js";
import { JavaNumber } from "../core/java-number.js";

/** The base class of `LongAdder` and `DoubleAdder`. */
export abstract class Adder<T, Input = T> extends JavaNumber {
  readonly #atomic: KotlinAdder<T, Input>;

  /** @internal */
  protected constructor(atomic: KotlinAdder<T, Input>) {
    super();
    this.#atomic = atomic;
  }

  /** Atomically adds `delta`. */
  add(delta: Input, ...extra: []): void {
    this["(state)"]().add(delta, ...extra);
  }

  /** Returns the sum so far, which is not a snapshot while other threads add. */
  sum(...extra: []): T {
    return this["(state)"]().sum(...extra);
  }

  /** Goes back to zero. */
  reset(...extra: []): void {
    this["(state)"]().reset(...extra);
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(...extra: []): T {
    return this["(state)"]().sumThenReset(...extra);
  }

  /** @internal */
  "(state)"(): KotlinAdder<T, Input> {
    return (#atomic in this ? this : original(this)).#atomic;
  }
}
