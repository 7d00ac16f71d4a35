import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { type LongInput, toLong, toIndex } from "../support/checks.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { wordAt } from "../memory/word.js";
import { IntegerArray } from "./integer-array.js";
import { newRun, type Run, viewRun } from "./run.js";

/** A fixed number of 64-bit integers, each one atomic. */
export class AtomicLongArray extends IntegerArray<bigint, LongInput> {
  readonly #cells: Cells<bigint> = this.parts.cells;
  readonly #size: number = this.parts.size;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => LongInput);
  /** A copy of `values`. */
  constructor(values: Iterable<LongInput>);
  constructor(
    source: number | Iterable<LongInput> | Existing<Run<bigint>>,
    init?: (index: number) => LongInput,
  ) {
    super(
      "AtomicLongArray",
      source instanceof Existing ? source.parts : newRun("int64", source, init, toLong),
    );
  }

  /** An array on `size` × 8 bytes of your own memory. `byteOffset` is a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicLongArray {
    return fromParts(this, viewRun("int64", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicLong {
    return fromParts(AtomicLong, wordAt(this.#cells, this.checked(index)));
  }

  loadAt(index: number): bigint {
    return this.#cells.load(this.checked(index));
  }

  storeAt(index: number, value: LongInput): void {
    this.#cells.store(this.checked(index), toLong(value));
  }

  exchangeAt(index: number, value: LongInput): bigint {
    return this.#cells.exchange(this.checked(index), toLong(value));
  }

  compareAndSetAt(index: number, expected: LongInput, value: LongInput): boolean {
    const at = this.checked(index);
    const wanted = toLong(expected);
    return this.#cells.compareExchange(at, wanted, toLong(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: LongInput, value: LongInput): bigint {
    return this.#cells.compareExchange(this.checked(index), toLong(expected), toLong(value));
  }

  fetchAndAddAt(index: number, delta: LongInput): bigint {
    return this.#cells.add(this.checked(index), toLong(delta));
  }

  addAndFetchAt(index: number, delta: LongInput): bigint {
    return BigInt.asIntN(64, this.fetchAndAddAt(index, delta) + toLong(delta));
  }

  fetchAndIncrementAt(index: number): bigint {
    return this.#cells.add(this.checked(index), 1n);
  }

  incrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrementAt(index) + 1n);
  }

  fetchAndDecrementAt(index: number): bigint {
    return this.#cells.add(this.checked(index), -1n);
  }

  decrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrementAt(index) - 1n);
  }

  minusAssignAt(index: number, delta: LongInput): void {
    this.#cells.add(this.checked(index), BigInt.asIntN(64, -toLong(delta)));
  }

  protected accept(value: LongInput): bigint {
    return toLong(value);
  }

  /** `toIndex` with the passing case in a method, which the `loadAt` rows need. */
  private checked(index: number): number {
    return typeof index === "number" && index >>> 0 === index && index < this.#size
      ? index >>> 0
      : toIndex(index, this.#size);
  }
}
