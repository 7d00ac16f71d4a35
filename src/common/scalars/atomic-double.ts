import { Existing } from "../atomic.js";
import type { Cells } from "../backend.js";
import { toDouble } from "../checks.js";
import { bitsToDouble, doubleToBits } from "../double-bits.js";
import { Scalar } from "./scalar.js";
import { newWord, type Word } from "./word.js";

/** An atomic 64-bit float. It compares bit patterns: `NaN` matches `NaN`, and `0` does not match `-0`. */
export class AtomicDouble extends Scalar<number, number, Word<bigint>> {
  readonly #cells: Cells<bigint> = this.parts.cells;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<bigint>> = 0) {
    super(
      "AtomicDouble",
      value instanceof Existing ? value.parts : newWord("int64", doubleToBits(value)),
    );
  }

  load(): number {
    return bitsToDouble(this.#cells.load(0));
  }

  store(value: number): void {
    this.#cells.store(0, doubleToBits(value));
  }

  exchange(value: number): number {
    return bitsToDouble(this.#cells.exchange(0, doubleToBits(value)));
  }

  compareAndSet(expected: number, value: number): boolean {
    return Object.is(this.compareAndExchange(expected, value), expected);
  }

  compareAndExchange(expected: number, value: number): number {
    return bitsToDouble(
      this.#cells.compareExchange(0, doubleToBits(expected), doubleToBits(value)),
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

  protected accept(value: number): number {
    return toDouble(value);
  }
}
