import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../backend.js";
import { type LongInput, toLong, toIndex } from "../checks.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { wordAt } from "../scalars/word.js";
import { IntegerArray } from "./integer-array.js";
import { newRun, type Run, viewRun } from "./run.js";

/** A fixed number of 64-bit integers, each one atomic. */
export class AtomicLongArray extends IntegerArray<bigint, LongInput> {
  readonly #cells: Cells<bigint>;
  readonly #size: number;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => LongInput);
  /** A copy of `values`. */
  constructor(values: Iterable<LongInput>);
  constructor(
    source: number | Iterable<LongInput> | Existing<Run<bigint>>,
    init?: (index: number) => LongInput,
  ) {
    const run = source instanceof Existing ? source.parts : newRun("int64", source, init, toLong);
    super("AtomicLongArray", run);
    this.#cells = run.cells;
    this.#size = run.size;
  }

  /** An array on `size` × 8 bytes of your own memory. `byteOffset` is a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicLongArray {
    return fromParts(AtomicLongArray, viewRun("int64", buffer, byteOffset, size));
  }

  atomicAt(index: number): AtomicLong {
    return fromParts(AtomicLong, wordAt(this.#cells, toIndex(index, this.#size)));
  }

  loadAt(index: number): bigint {
    return this.#cells.load(toIndex(index, this.#size));
  }

  storeAt(index: number, value: LongInput): void {
    this.#cells.store(toIndex(index, this.#size), toLong(value));
  }

  exchangeAt(index: number, value: LongInput): bigint {
    return this.#cells.exchange(toIndex(index, this.#size), toLong(value));
  }

  compareAndSetAt(index: number, expected: LongInput, value: LongInput): boolean {
    const at = toIndex(index, this.#size);
    const wanted = toLong(expected);
    return this.#cells.compareExchange(at, wanted, toLong(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: LongInput, value: LongInput): bigint {
    return this.#cells.compareExchange(toIndex(index, this.#size), toLong(expected), toLong(value));
  }

  fetchAndAddAt(index: number, delta: LongInput): bigint {
    return this.#cells.add(toIndex(index, this.#size), toLong(delta));
  }

  addAndFetchAt(index: number, delta: LongInput): bigint {
    return BigInt.asIntN(64, this.fetchAndAddAt(index, delta) + toLong(delta));
  }

  fetchAndIncrementAt(index: number): bigint {
    return this.#cells.add(toIndex(index, this.#size), 1n);
  }

  incrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrementAt(index) + 1n);
  }

  fetchAndDecrementAt(index: number): bigint {
    return this.#cells.add(toIndex(index, this.#size), -1n);
  }

  decrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrementAt(index) - 1n);
  }

  minusAssignAt(index: number, delta: LongInput): void {
    this.#cells.add(toIndex(index, this.#size), BigInt.asIntN(64, -toLong(delta)));
  }

  protected accept(value: LongInput): bigint {
    return toLong(value);
  }
}
