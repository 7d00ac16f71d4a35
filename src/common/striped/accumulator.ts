import { Atomic, type AtomicType } from "../core/atomic.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import type { Accumulation, Operation } from "./accumulation.js";

export function accumulatorType(kind: string): AtomicType<Accumulator<unknown>> {
  return { kind, partsOf: (it) => it["(state)"]().parts, read: (it) => it["(state)"]().peek() };
}

/** The base class of `LongAccumulator` and `DoubleAccumulator`. */
export abstract class Accumulator<T extends Input, Input = T> extends Atomic {
  readonly #accumulation: Accumulation<T, Input>;

  /** @internal */
  protected constructor(accumulation: Accumulation<T, Input>) {
    super();
    this.#accumulation = accumulation;
  }

  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<T, Input>): this {
    this["(state)"]().setOperation(operation);
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: Input, ...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().accumulate(value);
  }

  /**
   * Returns the result so far. It is not a snapshot: values that arrive meanwhile may or may not be in
   * it.
   */
  get(...extra: []): T {
    refuseOptions(extra);
    return this["(state)"]().get();
  }

  /** Goes back to the starting value. */
  reset(...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().reset();
  }

  /** Returns the result and resets. A value that arrives meanwhile is in this result or stays for the next. */
  getThenReset(...extra: []): T {
    refuseOptions(extra);
    return this["(state)"]().getThenReset();
  }

  /** @internal */
  "(state)"(): Accumulation<T, Input> {
    return (#accumulation in this ? this : original(this)).#accumulation;
  }
}
