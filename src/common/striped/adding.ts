import { Existing } from "../atomic.js";
import { refuse } from "../support/checks.js";
import { eachStripe, newStripeParts, type StripeParts } from "./stripes.js";

/** The adders' methods, documented once. Editors show these comments on the classes. */
export interface Adding<T> {
  /** Atomically adds `delta`. */
  add(delta: T): void;

  /** The sum so far. It is no snapshot: adds that run meanwhile may or may not be in it. */
  sum(): T;

  /** Goes back to zero. An add that runs meanwhile is either dropped whole or kept whole. */
  reset(): void;

  /** Returns the sum and resets. An add that runs meanwhile is in this result or stays for the next. */
  sumThenReset(): T;
}

/** The parts of an adder, whose constructor takes no starting value. */
export function adderParts(argument: Existing<StripeParts> | undefined): StripeParts {
  if (argument instanceof Existing) return argument.parts;
  if (argument !== undefined) refuse(argument, "no argument (an adder starts at zero; use add())");
  return newStripeParts();
}

export function readStripes(parts: StripeParts): bigint[] {
  return eachStripe(parts, (index) => parts.cells.load(index));
}

/** Like `readStripes`, and leaves zeros. */
export function drainStripes(parts: StripeParts): bigint[] {
  return eachStripe(parts, (index) => parts.cells.exchange(index, 0n));
}
