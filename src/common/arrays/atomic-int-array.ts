import { ExistingParts, fromParts } from "../core/atomic.js";
import { toIndex, toInt } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { viewAs } from "../core/view.js";
import { wordAt } from "../core/word.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { type CellArray, newCellArray, viewCellArray } from "./cell-array.js";
import { arrayType } from "./indexed.js";
import { IntegerArray } from "./integer-array.js";

/**
 * A fixed number of 32-bit integers, each one atomic. Their arithmetic wraps on overflow.
 *
 * @example
 * const histogram = new AtomicIntArray(256);
 * histogram.incrementAndFetchAt(65); // 1
 */
export class AtomicIntArray extends IntegerArray<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ arrayType("AtomicIntArray");

  readonly #parts: CellArray<number>;

  /** Makes `size` elements, which start at zero or at `init(index)`. */
  constructor(size: number, init?: (index: number) => number);
  /** Makes a copy of `values`. */
  constructor(values: Iterable<number>);
  constructor(
    source: number | Iterable<number> | ExistingParts<CellArray<number>>,
    init?: (index: number) => number,
    ...extra: []
  ) {
    refuseOptions(extra);
    super();
    this.#parts =
      source instanceof ExistingParts ? source.parts : newCellArray("int32", source, init, toInt);
  }

  /** Makes an array on `size` × 4 bytes of your own memory. `byteOffset` must be a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicIntArray {
    return viewAs(this, viewCellArray("int32", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicInt {
    const { cells, size } = this["(state)"]();
    return fromParts(AtomicInt, wordAt(cells, toIndex(index, size)));
  }

  loadAt(index: number): number {
    const { cells, size } = this["(state)"]();
    return cells.load(toIndex(index, size));
  }

  storeAt(index: number, value: number): void {
    const { cells, size } = this["(state)"]();
    cells.store(toIndex(index, size), toInt(value));
  }

  exchangeAt(index: number, value: number): number {
    const { cells, size } = this["(state)"]();
    return cells.exchange(toIndex(index, size), toInt(value));
  }

  compareAndSetAt(index: number, expected: number, value: number): boolean {
    const { cells, size } = this["(state)"]();
    const at = toIndex(index, size);
    const checked = toInt(expected);
    return cells.compareExchange(at, checked, toInt(value)) === checked;
  }

  compareAndExchangeAt(index: number, expected: number, value: number): number {
    const { cells, size } = this["(state)"]();
    return cells.compareExchange(toIndex(index, size), toInt(expected), toInt(value));
  }

  fetchAndAddAt(index: number, delta: number): number {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), toInt(delta));
  }

  addAndFetchAt(index: number, delta: number): number {
    return (this.fetchAndAddAt(index, delta) + delta) | 0;
  }

  plusAssignAt(index: number, delta: number): void {
    this.fetchAndAddAt(index, delta);
  }

  minusAssignAt(index: number, delta: number): void {
    const { cells, size } = this["(state)"]();
    cells.add(toIndex(index, size), -toInt(delta) | 0);
  }

  fetchAndIncrementAt(index: number): number {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), 1);
  }

  incrementAndFetchAt(index: number): number {
    return (this.fetchAndIncrementAt(index) + 1) | 0;
  }

  fetchAndDecrementAt(index: number): number {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), -1);
  }

  decrementAndFetchAt(index: number): number {
    return (this.fetchAndDecrementAt(index) - 1) | 0;
  }

  /** @internal */
  "(state)"(): CellArray<number> {
    return (#parts in this ? this : original(this)).#parts;
  }

  /** @internal */
  "(checked)"(value: number): number {
    return toInt(value);
  }
}
