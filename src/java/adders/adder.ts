import type { Atomic } from "#main";
import { JavaNumber } from "../support/java-number.js";

/** What both adders can do. */
export abstract class Adder<T, Input = T> extends JavaNumber {
  /** @internal */
  declare readonly "(state)": () => Pick<
    Adder<T, Input>,
    "add" | "sum" | "reset" | "sumThenReset"
  > &
    Atomic;

  /** Atomically adds `delta`. */
  add(delta: Input): void {
    this["(state)"]().add(delta);
  }

  /** The sum so far, which is no snapshot while others add. */
  sum(): T {
    return this["(state)"]().sum();
  }

  /** Goes back to zero. */
  reset(): void {
    this["(state)"]().reset();
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(): T {
    return this["(state)"]().sumThenReset();
  }
}
