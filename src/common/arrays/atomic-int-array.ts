import { Atomic, type AtomicType, Existing, fromParts, takeParts } from "../atomic.js";
import { viewAs } from "../memory/view.js";
import { wordAt } from "../memory/word.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { fetchAndClamp } from "../scalars/retry.js";
import { toIndex, toInt } from "../support/checks.js";
import { AS_ELEMENTS, copyOf, iterate } from "../support/listing.js";
import { original } from "../support/original.js";
import { listingOf } from "./elements.js";
import type { Indexed, IntegralAt } from "./operations.js";
import { retryUpdateAt } from "./retry.js";
import { newRun, type Run, viewRun } from "./run.js";

/**
 * A fixed number of 32-bit integers, each one atomic. Their arithmetic wraps on overflow.
 *
 * @example
 * const histogram = new AtomicIntArray(256);
 * histogram.incrementAndFetchAt(65); // 1
 */
export class AtomicIntArray extends Atomic implements Indexed<number>, IntegralAt<number> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicIntArray, Run<number>> = {
    kind: "AtomicIntArray",
    partsOf: (atomic) => (#parts in atomic ? atomic : original(atomic)).#parts,
    read: listingOf,
    style: AS_ELEMENTS,
  };

  readonly #parts = takeParts<Run<number>>();
  readonly #cells = this.#parts.cells;
  readonly #size = this.#parts.size;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => number);
  /** A copy of `values`. */
  constructor(values: Iterable<number>);
  constructor(
    source: number | Iterable<number> | Existing<Run<number>>,
    init?: (index: number) => number,
  ) {
    super(source instanceof Existing ? source.parts : newRun("int32", source, init, toInt));
  }

  /** An array on `size` × 4 bytes of your own memory. `byteOffset` is a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicIntArray {
    return viewAs(this, viewRun("int32", buffer, byteOffset, size));
  }

  get size(): number {
    return (#size in this ? this : original(this)).#size;
  }

  atomicAt(index: number): AtomicInt {
    const self = #cells in this ? this : original(this);
    return fromParts(AtomicInt, wordAt(self.#cells, self.#checked(index)));
  }

  loadAt(index: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.load(self.#checked(index));
  }

  storeAt(index: number, value: number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#checked(index), self.#int(value));
  }

  exchangeAt(index: number, value: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.exchange(self.#checked(index), self.#int(value));
  }

  compareAndSetAt(index: number, expected: number, value: number): boolean {
    const self = #cells in this ? this : original(this);
    const at = self.#checked(index);
    const wanted = self.#int(expected);
    return self.#cells.compareExchange(at, wanted, self.#int(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: number, value: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#checked(index), self.#int(expected), self.#int(value));
  }

  updateAt(index: number, transform: (current: number) => number): void {
    retryUpdateAt(this, index, transform, "old");
  }

  fetchAndUpdateAt(index: number, transform: (current: number) => number): number {
    return retryUpdateAt(this, index, transform, "old");
  }

  updateAndFetchAt(index: number, transform: (current: number) => number): number {
    return toInt(retryUpdateAt(this, index, transform, "new"));
  }

  fetchAndAddAt(index: number, delta: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), self.#int(delta));
  }

  addAndFetchAt(index: number, delta: number): number {
    return (this.fetchAndAddAt(index, delta) + delta) | 0;
  }

  plusAssignAt(index: number, delta: number): void {
    this.fetchAndAddAt(index, delta);
  }

  minusAssignAt(index: number, delta: number): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#checked(index), -self.#int(delta) | 0);
  }

  fetchAndIncrementAt(index: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), 1);
  }

  incrementAndFetchAt(index: number): number {
    return (this.fetchAndIncrementAt(index) + 1) | 0;
  }

  fetchAndDecrementAt(index: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), -1);
  }

  decrementAndFetchAt(index: number): number {
    return (this.fetchAndDecrementAt(index) - 1) | 0;
  }

  fetchAndAndAt(index: number, mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.and(self.#checked(index), self.#int(mask));
  }

  fetchAndOrAt(index: number, mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.or(self.#checked(index), self.#int(mask));
  }

  fetchAndXorAt(index: number, mask: number): number {
    const self = #cells in this ? this : original(this);
    return self.#cells.xor(self.#checked(index), self.#int(mask));
  }

  fetchAndMaxAt(index: number, bound: number): number {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#checked(index), self.#int(bound), "max");
  }

  fetchAndMinAt(index: number, bound: number): number {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#checked(index), self.#int(bound), "min");
  }

  toArray(): number[] {
    return copyOf(listingOf(this));
  }

  override toJSON(): unknown[] {
    return super.toJSON() as unknown[];
  }

  [Symbol.iterator](): IterableIterator<number> {
    return iterate(listingOf(this));
  }

  /** `toIndex` with the passing case in a method, which the `loadAt` rows need. */
  #checked(index: number): number {
    return typeof index === "number" && index >>> 0 === index && index < this.#size
      ? index >>> 0
      : toIndex(index, this.#size);
  }

  // V8 rechecks a module's function at each call but not a method, so the passing case stands here.
  #int(value: number): number {
    return typeof value === "number" && (value | 0) === value ? value | 0 : toInt(value);
  }
}
