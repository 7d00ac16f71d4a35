import { Existing, fromParts } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { toInt } from "../support/checks.js";
import { viewCells } from "../memory/view.js";
import { IntegerScalar } from "./integer-scalar.js";
import { newWord, type Word, wordAt } from "../memory/word.js";

/** An atomic 32-bit signed integer. */
export class AtomicInt extends IntegerScalar<number, number> {
  readonly #cells: Cells<number> = this.parts.cells;
  readonly #index: number = this.parts.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<number>> = 0) {
    super("AtomicInt", value instanceof Existing ? value.parts : newWord("int32", toInt(value)));
  }

  /** An atomic on 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicInt {
    return fromParts(this, wordAt(viewCells("int32", buffer, byteOffset, 1), 0));
  }

  load(): number {
    return this.#cells.load(this.#index);
  }

  store(value: number): void {
    this.#cells.store(this.#index, this.accept(value));
  }

  exchange(value: number): number {
    return this.#cells.exchange(this.#index, this.accept(value));
  }

  compareAndSet(expected: number, value: number): boolean {
    const wanted = this.accept(expected);
    return this.#cells.compareExchange(this.#index, wanted, this.accept(value)) === wanted;
  }

  compareAndExchange(expected: number, value: number): number {
    return this.#cells.compareExchange(this.#index, this.accept(expected), this.accept(value));
  }

  fetchAndAdd(delta: number): number {
    return this.#cells.add(this.#index, this.accept(delta));
  }

  addAndFetch(delta: number): number {
    const step = this.accept(delta);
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
    this.#cells.add(this.#index, -this.accept(delta) | 0);
  }

  // V8 rechecks a module's function at each call but not a method, so the passing case stands here.
  protected accept(value: number): number {
    return typeof value === "number" && (value | 0) === value ? value | 0 : toInt(value);
  }
}
