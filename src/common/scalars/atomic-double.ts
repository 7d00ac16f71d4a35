import { Existing } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { toDouble } from "../support/checks.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { retryUpdate, Scalar } from "./scalar.js";
import { newWord, type Word } from "../memory/word.js";

/** An atomic 64-bit float. It compares bit patterns: `NaN` matches `NaN`, and `0` does not match `-0`. */
export class AtomicDouble extends Scalar<number, number, Word<bigint>> {
  readonly #cells: Cells<bigint> = this.parts.cells;
  readonly #index: number = this.parts.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<bigint>> = 0) {
    super(
      "AtomicDouble",
      value instanceof Existing ? value.parts : newWord("int64", doubleToBits(value)),
    );
  }

  load(): number {
    return bitsToDouble(this.#cells.load(this.#index));
  }

  store(value: number): void {
    this.#cells.store(this.#index, doubleToBits(value));
  }

  exchange(value: number): number {
    return bitsToDouble(this.#cells.exchange(this.#index, doubleToBits(value)));
  }

  compareAndSet(expected: number, value: number): boolean {
    return Object.is(this.compareAndExchange(expected, value), expected);
  }

  compareAndExchange(expected: number, value: number): number {
    return bitsToDouble(
      this.#cells.compareExchange(this.#index, doubleToBits(expected), doubleToBits(value)),
    );
  }

  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd(delta: number): number {
    toDouble(delta);
    return this.fetchAndUpdate((current) => current + delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndFetch(delta: number): number {
    return this.fetchAndAdd(delta) + delta;
  }

  /** Atomically adds `delta`. */
  plusAssign(delta: number): void {
    this.fetchAndAdd(delta);
  }

  /** Atomically subtracts `delta`. */
  minusAssign(delta: number): void {
    this.fetchAndAdd(-toDouble(delta));
  }

  protected applyUpdate(transform: (current: number) => number, returnNew: boolean): number {
    return retryUpdate(this, transform, returnNew);
  }
}
