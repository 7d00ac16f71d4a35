import { Existing, takeParts, UNSHARED } from "../atomic.js";
import type { Wanted } from "../memory/backend.js";
import { viewAs, viewCells } from "../memory/view.js";
import { newWord, type Word, wordAt } from "../memory/word.js";
import { backOff } from "../support/backoff.js";
import { requireFunction, toInt } from "../support/checks.js";
import { original } from "../support/original.js";
import { IntegerScalar } from "./integer-scalar.js";
import { type AtomicValue, type Integral, scalarType } from "./operations.js";

/**
 * An atomic 32-bit signed integer. Its arithmetic wraps on overflow.
 *
 * @example
 * const hits = new AtomicInt();
 * hits.incrementAndFetch(); // 1
 * hits.compareAndSet(1, 10); // true
 */
export class AtomicInt
  extends IntegerScalar<number>
  implements AtomicValue<number>, Integral<number>
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ scalarType("AtomicInt");

  // What `Atomic` gives the other types. Left to its constructor, they miss the `new AtomicInt` row.
  /** @internal */
  readonly "(unshared)" = UNSHARED;
  /** @internal */
  readonly "(original)" = (): this => this;

  readonly #word = takeParts<Word<number>>();
  readonly #cells = this.#word.cells;
  readonly #index = this.#word.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | Existing<Word<number>> = 0) {
    super(value instanceof Existing ? value.parts : newWord("int32", toInt(value)), true);
  }

  /** An atomic on 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicInt {
    return viewAs(this, wordAt(viewCells("int32", buffer, byteOffset, 1), 0));
  }

  load(): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.load(self.#index);
  }

  store(value: number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#index, self.#int(value));
  }

  exchange(value: number): number {
    const { cells, index } = this["(state)"]();
    return cells.exchange(index, toInt(value));
  }

  compareAndSet(expected: number, value: number): boolean {
    const { cells, index } = this["(state)"]();
    const wanted = toInt(expected);
    return cells.compareExchange(index, wanted, toInt(value)) === wanted;
  }

  compareAndExchange(expected: number, value: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#index, self.#int(expected), self.#int(value));
  }

  update(transform: (current: number) => number): void {
    (#cells in this ? this : original(this)).#update(transform, "old");
  }

  fetchAndUpdate(transform: (current: number) => number): number {
    return (#cells in this ? this : original(this)).#update(transform, "old");
  }

  updateAndFetch(transform: (current: number) => number): number {
    return (#cells in this ? this : original(this)).#update(transform, "new");
  }

  fetchAndAdd(delta: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, self.#int(delta));
  }

  addAndFetch(delta: number): number {
    const { cells, index } = this["(state)"]();
    const step = toInt(delta);
    return (cells.add(index, step) + step) | 0;
  }

  plusAssign(delta: number): void {
    this.fetchAndAdd(delta);
  }

  minusAssign(delta: number): void {
    const { cells, index } = this["(state)"]();
    cells.add(index, -toInt(delta) | 0);
  }

  fetchAndIncrement(): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, 1);
  }

  incrementAndFetch(): number {
    return (this.fetchAndIncrement() + 1) | 0;
  }

  fetchAndDecrement(): number {
    const { cells, index } = this["(state)"]();
    return cells.add(index, -1);
  }

  decrementAndFetch(): number {
    return (this.fetchAndDecrement() - 1) | 0;
  }

  /** @internal */
  "(state)"(): Word<number> {
    return (#word in this ? this : original(this)).#word;
  }

  /** @internal */
  "(checked)"(value: number): number {
    return toInt(value);
  }

  #update(transform: (current: number) => number, wanted: Wanted): number {
    if (typeof transform !== "function") requireFunction(transform);
    const cells = this.#cells;
    const index = this.#index;
    for (let attempt = 0; ; attempt++) {
      const current = cells.load(index);
      const next = this.#int(transform(current));
      if (cells.compareExchange(index, current, next) === current)
        return wanted === "new" ? next : current;
      backOff(attempt);
    }
  }

  // V8 rechecks a module's function at each call but not a method, so the passing case stands here.
  #int(value: number): number {
    return typeof value === "number" && (value | 0) === value ? value | 0 : toInt(value);
  }
}
