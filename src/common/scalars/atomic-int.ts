import { Atomic, type AtomicType, Existing, takeParts, UNSHARED } from "../atomic.js";
import type { IntCells, WaitResult } from "../memory/backend.js";
import { viewAs, viewCells } from "../memory/view.js";
import { newWord, type Word, wordAt } from "../memory/word.js";
import { toInt } from "../support/checks.js";
import { original } from "../support/original.js";
import { ring } from "../waiting/bell.js";
import type { AbortSignalLike, AsyncWaitOptions, WaitOptions } from "../waiting/options.js";
import type { AtomicValue, Integral, Waitable } from "./operations.js";
import { fetchAndClamp } from "./retry.js";
import { waitOn, waitOnAsync } from "./wait.js";

/**
 * An atomic 32-bit signed integer. Its arithmetic wraps on overflow.
 *
 * @example
 * const hits = new AtomicInt();
 * hits.incrementAndFetch(); // 1
 * hits.compareAndSet(1, 10); // true
 */
export class AtomicInt
  extends Atomic
  implements AtomicValue<number>, Integral<number>, Waitable<number>
{
  /** @internal */
  static readonly "(type)": AtomicType<AtomicInt, Word<number>> = {
    kind: "AtomicInt",
    partsOf: (atomic) => (#word in atomic ? atomic : original(atomic)).#word,
    read: (atomic) => atomic.load(),
  };

  // What `Atomic` gives the other types. Left to its constructor, they miss the `new AtomicInt` row.
  /** @internal */
  readonly "(unshared)" = UNSHARED;
  /** @internal */
  readonly "(original)" = (): this => this;

  readonly #word = takeParts<Word<number>>();
  readonly #cells = this.#word.cells as IntCells;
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
    const self = #cells in this ? this : original(this);
    return self.#cells.exchange(self.#index, self.#int(value));
  }

  compareAndSet(expected: number, value: number): boolean {
    const self = #cells in this ? this : original(this);
    const wanted = self.#int(expected);
    return self.#cells.compareExchange(self.#index, wanted, self.#int(value)) === wanted;
  }

  compareAndExchange(expected: number, value: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#index, self.#int(expected), self.#int(value));
  }

  update(transform: (current: number) => number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.update(self.#index, transform, "old");
  }

  fetchAndUpdate(transform: (current: number) => number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.update(self.#index, transform, "old");
  }

  updateAndFetch(transform: (current: number) => number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.update(self.#index, transform, "new");
  }

  fetchAndAdd(delta: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, self.#int(delta));
  }

  addAndFetch(delta: number): number {
    const self = #cells in this ? this : original(this);
    const step = self.#int(delta);
    return (self.#cells.add(self.#index, step) + step) | 0;
  }

  plusAssign(delta: number): void {
    this.fetchAndAdd(delta);
  }

  minusAssign(delta: number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#index, -self.#int(delta) | 0);
  }

  fetchAndIncrement(): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, 1);
  }

  incrementAndFetch(): number {
    return (this.fetchAndIncrement() + 1) | 0;
  }

  fetchAndDecrement(): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, -1);
  }

  decrementAndFetch(): number {
    return (this.fetchAndDecrement() - 1) | 0;
  }

  fetchAndAnd(mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.and(self.#index, self.#int(mask));
  }

  fetchAndOr(mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.or(self.#index, self.#int(mask));
  }

  fetchAndXor(mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.xor(self.#index, self.#int(mask));
  }

  fetchAndMax(bound: number): number {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#index, self.#int(bound), "max");
  }

  fetchAndMin(bound: number): number {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#index, self.#int(bound), "min");
  }

  wait(expected: number, options?: WaitOptions): WaitResult {
    return waitOn((#word in this ? this : original(this)).#word, toInt(expected), options);
  }

  async waitAsync(
    expected: number,
    options?: AsyncWaitOptions | AbortSignalLike,
  ): Promise<WaitResult> {
    return waitOnAsync(
      (#word in this ? this : original(this)).#word,
      Number,
      toInt(expected),
      options,
    );
  }

  notify(count = Infinity): number {
    return ring((#word in this ? this : original(this)).#word, Number, count);
  }

  // V8 rechecks a module's function at each call but not a method, so the passing case stands here.
  #int(value: number): number {
    return typeof value === "number" && (value | 0) === value ? value | 0 : toInt(value);
  }
}
