import { Existing } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { toBoolean } from "../support/checks.js";
import { retryUpdate } from "./scalar.js";
import { WaitableScalar } from "./waitable-scalar.js";
import { newWord, type Word } from "../memory/word.js";

function toBit(value: boolean): number {
  return toBoolean(value) ? 1 : 0;
}

/** An atomic flag. */
export class AtomicBoolean extends WaitableScalar<boolean, boolean, number> {
  readonly #cells: Cells<number> = this.parts.cells;
  readonly #index: number = this.parts.index;

  /** Starts at `value`, or at `false`. */
  constructor(value?: boolean);
  constructor(value: boolean | Existing<Word<number>> = false) {
    super(
      "AtomicBoolean",
      value instanceof Existing ? value.parts : newWord("int32", toBit(value)),
    );
  }

  load(): boolean {
    return this.#cells.load(this.#index) !== 0;
  }

  store(value: boolean): void {
    this.#cells.store(this.#index, toBit(value));
  }

  exchange(value: boolean): boolean {
    return this.#cells.exchange(this.#index, toBit(value)) !== 0;
  }

  compareAndSet(expected: boolean, value: boolean): boolean {
    return this.compareAndExchange(expected, value) === expected;
  }

  compareAndExchange(expected: boolean, value: boolean): boolean {
    return this.#cells.compareExchange(this.#index, toBit(expected), toBit(value)) !== 0;
  }

  protected applyUpdate(transform: (current: boolean) => boolean, returnNew: boolean): boolean {
    return retryUpdate(this, transform, returnNew);
  }

  protected accept(value: boolean): boolean {
    return toBoolean(value);
  }
}
