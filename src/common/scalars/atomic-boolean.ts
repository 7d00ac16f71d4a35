import { Existing } from "../atomic.js";
import type { Cells } from "../backend.js";
import { toBoolean } from "../checks.js";
import { WaitableScalar } from "./waitable-scalar.js";
import { newWord, type Word } from "./word.js";

function toBit(value: boolean): number {
  return toBoolean(value) ? 1 : 0;
}

/** An atomic flag. */
export class AtomicBoolean extends WaitableScalar<boolean, boolean, number> {
  readonly #cells: Cells<number> = this.parts.cells;

  /** Starts at `value`, or at `false`. */
  constructor(value?: boolean);
  constructor(value: boolean | Existing<Word<number>> = false) {
    super(
      "AtomicBoolean",
      value instanceof Existing ? value.parts : newWord("int32", toBit(value)),
    );
  }

  load(): boolean {
    return this.#cells.load(0) !== 0;
  }

  store(value: boolean): void {
    this.#cells.store(0, toBit(value));
  }

  exchange(value: boolean): boolean {
    return this.#cells.exchange(0, toBit(value)) !== 0;
  }

  compareAndSet(expected: boolean, value: boolean): boolean {
    return this.compareAndExchange(expected, value) === expected;
  }

  compareAndExchange(expected: boolean, value: boolean): boolean {
    return this.#cells.compareExchange(0, toBit(expected), toBit(value)) !== 0;
  }

  protected accept(value: boolean): boolean {
    return toBoolean(value);
  }
}
