import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../backend.js";
import { toInt } from "../checks.js";
import { IntegerScalar } from "./integer-scalar.js";
import { newWord, viewWord, type Word } from "./word.js";

/** An atomic 32-bit signed integer. */
export class AtomicInt extends IntegerScalar<number, number> {
  readonly #cells: Cells<number>;
  readonly #index: number;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<number>> = 0) {
    const word = value instanceof Existing ? value.parts : newWord("int32", toInt(value));
    super("AtomicInt", word);
    this.#cells = word.cells;
    this.#index = word.index;
  }

  /** An atomic on 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicInt {
    return fromParts(AtomicInt, viewWord("int32", buffer, byteOffset));
  }

  load(): number {
    return this.#cells.load(this.#index);
  }

  store(value: number): void {
    this.#cells.store(this.#index, toInt(value));
  }

  exchange(value: number): number {
    return this.#cells.exchange(this.#index, toInt(value));
  }

  compareAndSet(expected: number, value: number): boolean {
    const wanted = toInt(expected);
    return this.#cells.compareExchange(this.#index, wanted, toInt(value)) === wanted;
  }

  compareAndExchange(expected: number, value: number): number {
    return this.#cells.compareExchange(this.#index, toInt(expected), toInt(value));
  }

  fetchAndAdd(delta: number): number {
    return this.#cells.add(this.#index, toInt(delta));
  }

  addAndFetch(delta: number): number {
    const step = toInt(delta);
    return (this.#cells.add(this.#index, step) + step) | 0;
  }

  fetchAndIncrement(): number {
    return this.#cells.add(this.#index, 1);
  }

  incrementAndFetch(): number {
    return (this.fetchAndIncrement() + 1) | 0;
  }

  fetchAndDecrement(): number {
    return this.#cells.add(this.#index, -1);
  }

  decrementAndFetch(): number {
    return (this.fetchAndDecrement() - 1) | 0;
  }

  minusAssign(delta: number): void {
    this.#cells.add(this.#index, -toInt(delta) | 0);
  }

  protected accept(value: number): number {
    return toInt(value);
  }
}
