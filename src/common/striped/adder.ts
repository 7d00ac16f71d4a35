import { Atomic, type AtomicType, ExistingParts } from "../core/atomic.js";
import { refuse } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { eachStripe, newStripeParts, type StripeParts, StripeSelector } from "./stripes.js";

interface AdderState {
  readonly parts: StripeParts;
  readonly selector: StripeSelector;
}

export function adderType(kind: string): AtomicType<Adder<unknown>> {
  return { kind, partsOf: (adder) => adder["(state)"]().parts, read: sumOf };
}

/** The base class of `LongAdder` and `DoubleAdder`. */
export abstract class Adder<T, Input = T> extends Atomic {
  readonly #state: AdderState;

  /** Starts at zero. */
  constructor();
  constructor(argument?: ExistingParts<StripeParts>) {
    const isNew = !(argument instanceof ExistingParts);
    if (isNew && argument !== undefined)
      refuse(argument, "no argument (an adder starts at zero; use add())");
    super();
    const parts = isNew ? newStripeParts() : argument.parts;
    this.#state = { parts, selector: new StripeSelector(parts) };
  }

  /** @internal */
  abstract "(total)"(stripes: bigint[]): T;

  /** Atomically adds `delta`. */
  abstract add(delta: Input): void;

  /** Returns the sum so far. It is not a snapshot: adds that run meanwhile may or may not be in it. */
  sum(...extra: []): T {
    refuseOptions(extra);
    return sumOf(this);
  }

  /** Goes back to zero. An add that runs meanwhile is either dropped whole or kept whole. */
  reset(...extra: []): void {
    refuseOptions(extra);
    drain(this["(state)"]().parts);
  }

  /** Returns the sum and resets. An add that runs meanwhile is in this result or stays for the next. */
  sumThenReset(...extra: []): T {
    refuseOptions(extra);
    return this["(total)"](drain(this["(state)"]().parts));
  }

  /** @internal */
  "(state)"(): AdderState {
    return (#state in this ? this : original(this)).#state;
  }
}

function sumOf<T>(adder: Adder<T, never>): T {
  const { parts } = adder["(state)"]();
  return adder["(total)"](eachStripe(parts, (index) => parts.cells.load(index)));
}

function drain(parts: StripeParts): bigint[] {
  return eachStripe(parts, (index) => parts.cells.exchange(index, 0n));
}
