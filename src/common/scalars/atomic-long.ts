import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { type LongInput, toLong } from "../support/checks.js";
import { viewCells } from "../memory/view.js";
import { IntegerScalar } from "./integer-scalar.js";
import { newWord, type Word, wordAt } from "../memory/word.js";

/** An atomic 64-bit signed integer. It takes a bigint or a safe integer and returns a bigint. */
export class AtomicLong extends IntegerScalar<bigint, LongInput> {
  readonly #cells: Cells<bigint> = this.parts.cells;
  readonly #index: number = this.parts.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: LongInput);
  constructor(value: LongInput | Existing<Word<bigint>> = 0n) {
    super("AtomicLong", value instanceof Existing ? value.parts : newWord("int64", toLong(value)));
  }

  /** An atomic on 8 bytes of your own memory. `byteOffset` is a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicLong {
    return fromParts(this, wordAt(viewCells("int64", buffer, byteOffset, 1), 0));
  }

  load(): bigint {
    return this.#cells.load(this.#index);
  }

  store(value: LongInput): void {
    this.#cells.store(this.#index, toLong(value));
  }

  exchange(value: LongInput): bigint {
    return this.#cells.exchange(this.#index, toLong(value));
  }

  compareAndSet(expected: LongInput, value: LongInput): boolean {
    const wanted = toLong(expected);
    return this.#cells.compareExchange(this.#index, wanted, toLong(value)) === wanted;
  }

  compareAndExchange(expected: LongInput, value: LongInput): bigint {
    return this.#cells.compareExchange(this.#index, toLong(expected), toLong(value));
  }

  fetchAndAdd(delta: LongInput): bigint {
    return this.#cells.add(this.#index, toLong(delta));
  }

  addAndFetch(delta: LongInput): bigint {
    const step = toLong(delta);
    return BigInt.asIntN(64, this.#cells.add(this.#index, step) + step);
  }

  fetchAndIncrement(): bigint {
    return this.#cells.add(this.#index, 1n);
  }

  incrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrement() + 1n);
  }

  fetchAndDecrement(): bigint {
    return this.#cells.add(this.#index, -1n);
  }

  decrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrement() - 1n);
  }

  minusAssign(delta: LongInput): void {
    this.#cells.add(this.#index, BigInt.asIntN(64, -toLong(delta)));
  }

  protected accept(value: LongInput): bigint {
    return toLong(value);
  }
}
