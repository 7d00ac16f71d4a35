import { Atomic, Existing } from "../atomic.js";
import { refuse, requireFunction } from "../support/checks.js";
import { newStripeParts, type StripeParts, Stripes } from "./stripes.js";

/** The operations that cross threads by name. */
export type OperationName = "max" | "min" | "sum";

/** Folds a value in. It must be associative and commutative, and may run more than once. */
export type Operation<T, Input = T> = (current: T, value: T) => Input;

/** What an accumulator needs to know of its type of number. */
export interface Arithmetic<T, Input> {
  /** Checks the value too. */
  toBits(value: Input): bigint;
  fromBits(bits: bigint): T;
  readonly named: Record<OperationName, readonly [operation: Operation<T, Input>, identity: T]>;
}

interface AccumulatorParts extends StripeParts {
  /** Absent for a custom function, which cannot travel. */
  readonly name?: OperationName;
}

function newParts<T extends Input, Input>(
  { named, toBits }: Arithmetic<T, Input>,
  operation: OperationName | Operation<T, Input>,
  identity: Input | undefined,
): AccumulatorParts {
  if (typeof operation === "function") {
    if (identity === undefined) refuse(identity, "an identity beside a custom operation");
    return newStripeParts(toBits(identity));
  }
  if (!Object.keys(named).includes(operation)) {
    refuse(operation, '"max", "min", "sum" or a function', typeof operation === "string");
  }
  return {
    ...newStripeParts(toBits(identity === undefined ? named[operation][1] : identity)),
    name: operation,
  };
}

/** A running result that many threads can fold values into without slowing each other. */
export abstract class Accumulator<T extends Input, Input> extends Atomic {
  readonly #stripes: Stripes;
  readonly #arithmetic: Arithmetic<T, Input>;
  readonly #name: OperationName | undefined;
  #operation: Operation<T, Input> | undefined;

  protected constructor(
    kind: string,
    arithmetic: Arithmetic<T, Input>,
    operation: OperationName | Operation<T, Input> | Existing<AccumulatorParts>,
    identity: Input | undefined,
  ) {
    const parts =
      operation instanceof Existing ? operation.parts : newParts(arithmetic, operation, identity);
    super(kind, parts);
    this.#stripes = new Stripes(parts);
    this.#arithmetic = arithmetic;
    this.#name = parts.name;
    this.#operation =
      typeof operation === "function" ? operation : parts.name && arithmetic.named[parts.name][0];
  }

  /** Gives an attached accumulator its custom function again, since functions cannot cross threads. */
  withOperation(operation: Operation<T, Input>): this {
    requireFunction(operation);
    if (this.#name)
      throw new TypeError(`This accumulator already has the operation "${this.#name}"`);
    this.#operation = operation;
    return this;
  }

  /** Atomically folds `value` in. */
  accumulate(value: Input): void {
    const bits = this.#arithmetic.toBits(value);
    const combine = this.#combiner();
    this.#stripes.update((current) => combine(current, bits));
  }

  /** The result so far. It is no snapshot: values that arrive meanwhile may or may not be in it. */
  get(): T {
    return this.#arithmetic.fromBits(this.#stripes.read().reduce(this.#combiner()));
  }

  /** Goes back to the identity. */
  reset(): void {
    this.#stripes.drain();
  }

  /** Returns the result and resets. A value that arrives meanwhile is in this result or stays for the next. */
  getThenReset(): T {
    const combine = this.#combiner();
    return this.#arithmetic.fromBits(this.#stripes.drain().reduce(combine));
  }

  protected peek(): unknown {
    return this.#operation ? this.get() : "awaits withOperation()";
  }

  #combiner(): (left: bigint, right: bigint) => bigint {
    const operation = this.#operation;
    if (!operation) {
      throw new TypeError(
        "A custom function does not cross threads: call withOperation(fn) after attach()",
      );
    }
    const { toBits, fromBits } = this.#arithmetic;
    return (left, right) => toBits(operation(fromBits(left), fromBits(right)));
  }
}
