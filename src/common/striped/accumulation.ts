import { ExistingParts } from "../core/atomic.js";
import { refuse, requireFunction } from "../core/checks.js";
import { backOff } from "../host/backoff.js";
import { eachStripe, newStripeParts, type StripeParts, StripeSelector } from "./stripes.js";

/*
 * The first stripe is the base, which begins at the starting value. The others begin as UNUSED and
 * store their first value as it is. So the starting value counts once, and the operation needs no
 * neutral element. A writer begins on the base, and moves to another stripe each time it loses a race.
 */
const BASE = 0;
/**
 * As a double this is a NaN that is never stored. A long that happens to equal it is folded into the
 * base.
 */
const UNUSED = 0x7ff85eed5eed5eedn;

/** The operations that cross threads by name. */
export type OperationName = "max" | "min" | "sum";

/** Folds a value in. It must be associative and commutative, and may run more than once. */
export type Operation<T, Input = T> = (current: T, value: T) => Input;

/** What an accumulator needs to know of its type of number. */
export interface NumberType<T, Input> {
  /** Also checks the value. */
  toBits(value: Input): bigint;
  fromBits(bits: bigint): T;
  readonly named: Record<OperationName, { operation: Operation<T, Input>; identity: T }>;
}

export interface AccumulatorParts extends StripeParts {
  /** The bits of the starting value. */
  readonly start: bigint;
  /** This is absent for a custom function, which cannot cross threads. */
  readonly name?: OperationName;
}

type Combine = (left: bigint, right: bigint) => bigint;

function clear(parts: AccumulatorParts): void {
  eachStripe(parts, (index) => parts.cells.store(index, index === BASE ? parts.start : UNUSED));
}

function newParts<T extends Input, Input>(
  { named, toBits }: NumberType<T, Input>,
  operation: OperationName | Operation<T, Input>,
  identity: Input | undefined,
): AccumulatorParts {
  const name = typeof operation === "function" ? undefined : operation;
  if (typeof operation === "function") {
    if (identity === undefined) refuse(identity, "an identity value for a custom operation");
  } else if (!Object.keys(named).includes(operation)) {
    refuse(operation, '"max", "min", "sum" or a function', typeof operation === "string");
  }
  const start = toBits(identity === undefined ? named[name!].identity : identity);
  const parts = { ...newStripeParts(), start, name };
  clear(parts);
  return parts;
}

/** The algorithm of both accumulators. */
export class Accumulation<T extends Input, Input> {
  readonly parts: AccumulatorParts;
  readonly #numberType: NumberType<T, Input>;
  #combine: Combine | undefined;
  /** This is absent until this writer has lost a race. */
  #selector: StripeSelector | undefined;

  constructor(
    numberType: NumberType<T, Input>,
    operation: OperationName | Operation<T, Input> | ExistingParts<AccumulatorParts>,
    identity: Input | undefined,
  ) {
    this.parts =
      operation instanceof ExistingParts
        ? operation.parts
        : newParts(numberType, operation, identity);
    this.#numberType = numberType;
    if (typeof operation === "function") this.#use(operation);
    else if (this.parts.name) this.#use(numberType.named[this.parts.name].operation);
  }

  setOperation(operation: Operation<T, Input>): void {
    requireFunction(operation);
    const { name } = this.parts;
    if (name) throw new TypeError(`This accumulator already has the operation "${name}"`);
    this.#use(operation);
  }

  accumulate(value: Input): void {
    const bits = this.#numberType.toBits(value);
    const combine = this.#combiner();
    for (let attempt = 0; ; attempt++) {
      if (this.#foldInto(this.#selector?.next() ?? BASE, bits, combine)) return;
      this.#selector = new StripeSelector(this.parts);
      backOff(attempt);
    }
  }

  get(): T {
    const combine = this.#combiner();
    const { cells } = this.parts;
    const [base, ...others] = eachStripe(this.parts, (index) => cells.load(index));
    const filled = others.filter((bits) => bits !== UNUSED);
    return this.#numberType.fromBits(filled.reduce((total, bits) => combine(total, bits), base));
  }

  reset(): void {
    clear(this.parts);
  }

  getThenReset(): T {
    // An operation that throws on these values does so here, before any of them has been removed.
    this.get();
    let total = this.parts.cells.exchange(BASE, this.parts.start);
    eachStripe(this.parts, (index) => {
      if (index !== BASE) total = this.#take(index, total);
    });
    return this.#numberType.fromBits(total);
  }

  /** Returns what to print. */
  peek(): unknown {
    return this.#combine ? this.get() : "awaits withOperation()";
  }

  /** Makes one attempt, which fails if another writer changes the stripe meanwhile. */
  #foldInto(index: number, bits: bigint, combine: Combine): boolean {
    const { cells } = this.parts;
    const current = cells.load(index);
    const isUnused = index !== BASE && current === UNUSED;
    // A stripe's first value is stored as it is, but the operation still runs, since it may throw on
    // that value.
    const folded = combine(isUnused ? this.parts.start : current, bits);
    const next = isUnused ? bits : folded;
    if (index !== BASE && next === UNUSED) return this.#foldInto(BASE, bits, combine);
    return next === current || cells.compareExchange(index, current, next) === current;
  }

  /**
   * Moves a stripe's value into `total`. The stripe is emptied only after the operation has succeeded.
   */
  #take(index: number, total: bigint): bigint {
    const { cells } = this.parts;
    for (;;) {
      const bits = cells.load(index);
      if (bits === UNUSED) return total;
      let folded: bigint;
      try {
        folded = this.#combiner()(total, bits);
      } catch {
        // Throwing would lose `total`. This value arrived during the call, so it may stay for the next
        // one.
        return total;
      }
      if (cells.compareExchange(index, bits, UNUSED) === bits) return folded;
    }
  }

  #use(operation: Operation<T, Input>): void {
    const { toBits, fromBits } = this.#numberType;
    this.#combine = (left, right) => toBits(operation(fromBits(left), fromBits(right)));
  }

  #combiner(): Combine {
    if (this.#combine) return this.#combine;
    throw new TypeError(
      "A custom function cannot be shared between threads: call withOperation(fn) after attach()",
    );
  }
}
