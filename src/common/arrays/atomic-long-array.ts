import { ExistingParts, fromParts } from "../core/atomic.js";
import { type LongInput, toIndex, toLong } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { viewAs } from "../core/view.js";
import { wordAt } from "../core/word.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { type CellArray, newCellArray, viewCellArray } from "./cell-array.js";
import { arrayType } from "./indexed.js";
import { IntegerArray } from "./integer-array.js";

/**
 * A fixed number of 64-bit integers, each one atomic. Their arithmetic wraps on overflow.
 *
 * @example
 * const bytesByWorker = new AtomicLongArray(4);
 * bytesByWorker.addAndFetchAt(2, 1500); // 1500n
 */
export class AtomicLongArray extends IntegerArray<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ arrayType("AtomicLongArray");

  readonly #parts: CellArray<bigint>;

  /** Makes `size` elements, which start at zero or at `init(index)`. */
  constructor(size: number, init?: (index: number) => LongInput);
  /** Makes a copy of `values`. */
  constructor(values: Iterable<LongInput>);
  constructor(
    source: number | Iterable<LongInput> | ExistingParts<CellArray<bigint>>,
    init?: (index: number) => LongInput,
    ...extra: []
  ) {
    refuseOptions(extra);
    super();
    this.#parts =
      source instanceof ExistingParts ? source.parts : newCellArray("int64", source, init, toLong);
  }

  /** Makes an array on `size` × 8 bytes of your own memory. `byteOffset` must be a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicLongArray {
    return viewAs(this, viewCellArray("int64", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicLong {
    const { cells, size } = this["(state)"]();
    return fromParts(AtomicLong, wordAt(cells, toIndex(index, size)));
  }

  loadAt(index: number): bigint {
    const { cells, size } = this["(state)"]();
    return cells.load(toIndex(index, size));
  }

  storeAt(index: number, value: LongInput): void {
    const { cells, size } = this["(state)"]();
    cells.store(toIndex(index, size), toLong(value));
  }

  exchangeAt(index: number, value: LongInput): bigint {
    const { cells, size } = this["(state)"]();
    return cells.exchange(toIndex(index, size), toLong(value));
  }

  compareAndSetAt(index: number, expected: LongInput, value: LongInput): boolean {
    const { cells, size } = this["(state)"]();
    const at = toIndex(index, size);
    const checked = toLong(expected);
    return cells.compareExchange(at, checked, toLong(value)) === checked;
  }

  compareAndExchangeAt(index: number, expected: LongInput, value: LongInput): bigint {
    const { cells, size } = this["(state)"]();
    return cells.compareExchange(toIndex(index, size), toLong(expected), toLong(value));
  }

  fetchAndAddAt(index: number, delta: LongInput): bigint {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), toLong(delta));
  }

  addAndFetchAt(index: number, delta: LongInput): bigint {
    return BigInt.asIntN(64, this.fetchAndAddAt(index, delta) + toLong(delta));
  }

  plusAssignAt(index: number, delta: LongInput): void {
    this.fetchAndAddAt(index, delta);
  }

  minusAssignAt(index: number, delta: LongInput): void {
    const { cells, size } = this["(state)"]();
    cells.add(toIndex(index, size), BigInt.asIntN(64, -toLong(delta)));
  }

  fetchAndIncrementAt(index: number): bigint {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), 1n);
  }

  incrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrementAt(index) + 1n);
  }

  fetchAndDecrementAt(index: number): bigint {
    const { cells, size } = this["(state)"]();
    return cells.add(toIndex(index, size), -1n);
  }

  decrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrementAt(index) - 1n);
  }

  /** @internal */
  "(state)"(): CellArray<bigint> {
    return (#parts in this ? this : original(this)).#parts;
  }

  /** @internal */
  "(checked)"(value: LongInput): bigint {
    return toLong(value);
  }
}
