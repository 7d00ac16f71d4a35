import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../backend.js";
import { toInt, toIndex } from "../checks.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { wordAt } from "../scalars/word.js";
import { IntegerArray } from "./integer-array.js";
import { newRun, type Run, viewRun } from "./run.js";

/** A fixed number of 32-bit integers, each one atomic. */
export class AtomicIntArray extends IntegerArray<number, number> {
  readonly #cells: Cells<number>;
  readonly #size: number;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => number);
  /** A copy of `values`. */
  constructor(values: Iterable<number>);
  constructor(
    source: number | Iterable<number> | Existing<Run<number>>,
    init?: (index: number) => number,
  ) {
    const run = source instanceof Existing ? source.parts : newRun("int32", source, init, toInt);
    super("AtomicIntArray", run);
    this.#cells = run.cells;
    this.#size = run.size;
  }

  /** An array on `size` × 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicIntArray {
    return fromParts(AtomicIntArray, viewRun("int32", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicInt {
    return fromParts(AtomicInt, wordAt(this.#cells, toIndex(index, this.#size)));
  }

  loadAt(index: number): number {
    return this.#cells.load(toIndex(index, this.#size));
  }

  storeAt(index: number, value: number): void {
    this.#cells.store(toIndex(index, this.#size), toInt(value));
  }

  exchangeAt(index: number, value: number): number {
    return this.#cells.exchange(toIndex(index, this.#size), toInt(value));
  }

  compareAndSetAt(index: number, expected: number, value: number): boolean {
    const at = toIndex(index, this.#size);
    const wanted = toInt(expected);
    return this.#cells.compareExchange(at, wanted, toInt(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: number, value: number): number {
    return this.#cells.compareExchange(toIndex(index, this.#size), toInt(expected), toInt(value));
  }

  fetchAndAddAt(index: number, delta: number): number {
    return this.#cells.add(toIndex(index, this.#size), toInt(delta));
  }

  addAndFetchAt(index: number, delta: number): number {
    return (this.fetchAndAddAt(index, delta) + toInt(delta)) | 0;
  }

  fetchAndIncrementAt(index: number): number {
    return this.#cells.add(toIndex(index, this.#size), 1);
  }

  incrementAndFetchAt(index: number): number {
    return (this.fetchAndIncrementAt(index) + 1) | 0;
  }

  fetchAndDecrementAt(index: number): number {
    return this.#cells.add(toIndex(index, this.#size), -1);
  }

  decrementAndFetchAt(index: number): number {
    return (this.fetchAndDecrementAt(index) - 1) | 0;
  }

  minusAssignAt(index: number, delta: number): void {
    this.#cells.add(toIndex(index, this.#size), -toInt(delta) | 0);
  }

  protected accept(value: number): number {
    return toInt(value);
  }
}
