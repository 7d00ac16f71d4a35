import { Atomic, type AtomicType, Existing, fromParts, takeParts } from "../atomic.js";
import { viewAs } from "../memory/view.js";
import { wordAt } from "../memory/word.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { fetchAndClamp } from "../scalars/retry.js";
import { type LongInput, requireFunction, toIndex, toLong } from "../support/checks.js";
import { AS_ELEMENTS, copyOf, iterate } from "../support/listing.js";
import { original } from "../support/original.js";
import { listingOf } from "./elements.js";
import type { Indexed, IntegralAt } from "./operations.js";
import { retryUpdateAt } from "./retry.js";
import { newRun, type Run, viewRun } from "./run.js";

/** Converts the safe integers that `transform` may return. */
function asLongs(transform: (current: bigint) => LongInput): (current: bigint) => bigint {
  requireFunction(transform);
  return (current) => toLong(transform(current));
}

/**
 * A fixed number of 64-bit integers, each one atomic. Their arithmetic wraps on overflow.
 *
 * @example
 * const bytesByWorker = new AtomicLongArray(4);
 * bytesByWorker.addAndFetchAt(2, 1500); // 1500n
 */
export class AtomicLongArray extends Atomic implements Indexed<bigint>, IntegralAt<bigint> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicLongArray, Run<bigint>> = {
    kind: "AtomicLongArray",
    partsOf: (atomic) => (#parts in atomic ? atomic : original(atomic)).#parts,
    read: listingOf,
    style: AS_ELEMENTS,
  };

  readonly #parts = takeParts<Run<bigint>>();
  readonly #cells = this.#parts.cells;
  readonly #size = this.#parts.size;

  /** `size` elements: zeros, or `init(index)`. */
  constructor(size: number, init?: (index: number) => LongInput);
  /** A copy of `values`. */
  constructor(values: Iterable<LongInput>);
  constructor(
    source: number | Iterable<LongInput> | Existing<Run<bigint>>,
    init?: (index: number) => LongInput,
  ) {
    super(source instanceof Existing ? source.parts : newRun("int64", source, init, toLong));
  }

  /** An array on `size` × 8 bytes of your own memory. `byteOffset` is a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset: number, size: number): AtomicLongArray {
    return viewAs(this, viewRun("int64", buffer, byteOffset, size));
  }

  get size(): number {
    return (#size in this ? this : original(this)).#size;
  }

  atomicAt(index: number): AtomicLong {
    const self = #cells in this ? this : original(this);
    return fromParts(AtomicLong, wordAt(self.#cells, self.#checked(index)));
  }

  loadAt(index: number): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.load(self.#checked(index));
  }

  storeAt(index: number, value: LongInput): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#checked(index), toLong(value));
  }

  exchangeAt(index: number, value: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.exchange(self.#checked(index), toLong(value));
  }

  compareAndSetAt(index: number, expected: LongInput, value: LongInput): boolean {
    const self = #cells in this ? this : original(this);
    const at = self.#checked(index);
    const wanted = toLong(expected);
    return self.#cells.compareExchange(at, wanted, toLong(value)) === wanted;
  }

  compareAndExchangeAt(index: number, expected: LongInput, value: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#checked(index), toLong(expected), toLong(value));
  }

  updateAt(index: number, transform: (current: bigint) => LongInput): void {
    retryUpdateAt<bigint>(this, index, asLongs(transform), "old");
  }

  fetchAndUpdateAt(index: number, transform: (current: bigint) => LongInput): bigint {
    return retryUpdateAt<bigint>(this, index, asLongs(transform), "old");
  }

  updateAndFetchAt(index: number, transform: (current: bigint) => LongInput): bigint {
    return retryUpdateAt<bigint>(this, index, asLongs(transform), "new");
  }

  fetchAndAddAt(index: number, delta: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), toLong(delta));
  }

  addAndFetchAt(index: number, delta: LongInput): bigint {
    return BigInt.asIntN(64, this.fetchAndAddAt(index, delta) + toLong(delta));
  }

  plusAssignAt(index: number, delta: LongInput): void {
    this.fetchAndAddAt(index, delta);
  }

  minusAssignAt(index: number, delta: LongInput): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#checked(index), BigInt.asIntN(64, -toLong(delta)));
  }

  fetchAndIncrementAt(index: number): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), 1n);
  }

  incrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrementAt(index) + 1n);
  }

  fetchAndDecrementAt(index: number): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#checked(index), -1n);
  }

  decrementAndFetchAt(index: number): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrementAt(index) - 1n);
  }

  fetchAndAndAt(index: number, mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.and(self.#checked(index), toLong(mask));
  }

  fetchAndOrAt(index: number, mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.or(self.#checked(index), toLong(mask));
  }

  fetchAndXorAt(index: number, mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.xor(self.#checked(index), toLong(mask));
  }

  fetchAndMaxAt(index: number, bound: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#checked(index), toLong(bound), "max");
  }

  fetchAndMinAt(index: number, bound: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#checked(index), toLong(bound), "min");
  }

  toArray(): bigint[] {
    return copyOf(listingOf<bigint>(this));
  }

  override toJSON(): unknown[] {
    return super.toJSON() as unknown[];
  }

  [Symbol.iterator](): IterableIterator<bigint> {
    return iterate(listingOf<bigint>(this));
  }

  /** `toIndex` with the passing case in a method, which the `loadAt` rows need. */
  #checked(index: number): number {
    return typeof index === "number" && index >>> 0 === index && index < this.#size
      ? index >>> 0
      : toIndex(index, this.#size);
  }
}
