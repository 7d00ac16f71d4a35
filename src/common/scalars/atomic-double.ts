import { Atomic, type AtomicType, Existing, takeParts } from "../atomic.js";
import { newWord, type Word } from "../memory/word.js";
import { toDouble } from "../support/checks.js";
import { bitsToDouble, doubleToBits } from "../support/double-bits.js";
import { original } from "../support/original.js";
import type { Addable, AtomicValue } from "./operations.js";
import { retryUpdate } from "./retry.js";

/**
 * An atomic 64-bit float. It compares bit patterns: `NaN` matches `NaN`, and `0` does not match `-0`.
 *
 * @example
 * const seconds = new AtomicDouble();
 * seconds.addAndFetch(0.25); // 0.25
 */
export class AtomicDouble extends Atomic implements AtomicValue<number>, Addable<number> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicDouble, Word<bigint>> = {
    kind: "AtomicDouble",
    partsOf: (atomic) => (#word in atomic ? atomic : original(atomic)).#word,
    read: (atomic) => atomic.load(),
  };

  readonly #word = takeParts<Word<bigint>>();
  readonly #cells = this.#word.cells;
  readonly #index = this.#word.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<bigint>> = 0) {
    super(value instanceof Existing ? value.parts : newWord("int64", doubleToBits(value)));
  }

  load(): number {
    const self = #cells in this ? this : original(this);
    return bitsToDouble(self.#cells.load(self.#index));
  }

  store(value: number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#index, doubleToBits(value));
  }

  exchange(value: number): number {
    const self = #cells in this ? this : original(this);
    return bitsToDouble(self.#cells.exchange(self.#index, doubleToBits(value)));
  }

  compareAndSet(expected: number, value: number): boolean {
    return Object.is(this.compareAndExchange(expected, value), expected);
  }

  compareAndExchange(expected: number, value: number): number {
    const self = #cells in this ? this : original(this);
    return bitsToDouble(
      self.#cells.compareExchange(self.#index, doubleToBits(expected), doubleToBits(value)),
    );
  }

  update(transform: (current: number) => number): void {
    retryUpdate(this, transform, "old");
  }

  fetchAndUpdate(transform: (current: number) => number): number {
    return retryUpdate(this, transform, "old");
  }

  updateAndFetch(transform: (current: number) => number): number {
    return retryUpdate(this, transform, "new");
  }

  fetchAndAdd(delta: number): number {
    toDouble(delta);
    return this.fetchAndUpdate((current) => current + delta);
  }

  addAndFetch(delta: number): number {
    return this.fetchAndAdd(delta) + delta;
  }

  plusAssign(delta: number): void {
    this.fetchAndAdd(delta);
  }

  minusAssign(delta: number): void {
    this.fetchAndAdd(-toDouble(delta));
  }
}
