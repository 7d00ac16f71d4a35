import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { toInt, toIndex } from "../support/checks.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { wordAt } from "../memory/word.js";
import { IntegerArray } from "./integer-array.js";
import { newRun, type Run, viewRun } from "./run.js";

/** A fixed number of 32-bit integers, each one atomic. */
export class AtomicIntArray extends IntegerArray<number, number> {
  readonly #cells: Cells<number> = this.parts.cells;
  readonly #size: number = this.parts.size;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => number);
  /** A copy of `values`. */
  constructor(values: Iterable<number>);
  constructor(
    source: number | Iterable<number> | Existing<Run<number>>,
    init?: (index: number) => number,
  ) {
    super(
      "AtomicIntArray",
      source instanceof Existing ? source.parts : newRun("int32", source, init, toInt),
    );
  }

  /** An array on `size` × 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicIntArray {
    return fromParts(this, viewRun("int32", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicInt {
    return fromParts(AtomicInt, wordAt(this.#cells, this.checked(index)));
  }

  loadAt(index: number): number {
    return this.#cells.load(this.checked(index));
  }

  storeAt(index: number, value: number): void {
    this.#cells.store(this.checked(index), this.accept(value));
  }

  exchangeAt(index: number, value: number): number {
    return this.#cells.exchange(this.checked(index), this.accept(value));
  }

  compareAndSetAt(index: number, expected: number, value: number): boolean {
    const at = this.checked(index);
    const wanted = this.accept(expected);
    return this.#cells.compareExchange(at, wanted, this.accept(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: number, value: number): number {
    return this.#cells.compareExchange(
      this.checked(index),
      this.accept(expected),
      this.accept(value),
    );
  }

  fetchAndAddAt(index: number, delta: number): number {
    return this.#cells.add(this.checked(index), this.accept(delta));
  }

  addAndFetchAt(index: number, delta: number): number {
    return (this.fetchAndAddAt(index, delta) + this.accept(delta)) | 0;
  }

  fetchAndIncrementAt(index: number): number {
    return this.#cells.add(this.checked(index), 1);
  }

  incrementAndFetchAt(index: number): number {
    return (this.fetchAndIncrementAt(index) + 1) | 0;
  }

  fetchAndDecrementAt(index: number): number {
    return this.#cells.add(this.checked(index), -1);
  }

  decrementAndFetchAt(index: number): number {
    return (this.fetchAndDecrementAt(index) - 1) | 0;
  }

  minusAssignAt(index: number, delta: number): void {
    this.#cells.add(this.checked(index), -this.accept(delta) | 0);
  }

  // V8 rechecks a module's function at each call but not a method, so the passing case stands here.
  protected accept(value: number): number {
    return typeof value === "number" && (value | 0) === value ? value | 0 : toInt(value);
  }

  /** `toIndex` with the passing case in a method, which the `loadAt` rows need. */
  private checked(index: number): number {
    return typeof index === "number" && index >>> 0 === index && index < this.#size
      ? index >>> 0
      : toIndex(index, this.#size);
  }
}
