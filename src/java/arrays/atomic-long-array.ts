import { AtomicLongArray as KotlinAtomicLongArray, type LongInput, type Operation } from "#main";
import { takeParts } from "../../common/atomic.js";
import { toLong } from "../../common/support/checks.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { ArrayMemoryModes } from "./array-memory-modes.js";
import type { IntegralAt } from "./operations.js";

/**
 * Atomic 64-bit integers under Java's names: a length's worth of zeros, or a copy of an array.
 *
 * @example
 * const totals = new AtomicLongArray([1, 2]);
 * totals.addAndGet(1, 40); // 42n
 */
export class AtomicLongArray
  extends ArrayMemoryModes<bigint, LongInput>
  implements IntegralAt<bigint>
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicLongArray>(
    "AtomicLongArray",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
    { style: AS_ELEMENTS },
  );

  readonly #atomic = takeParts<KotlinAtomicLongArray>();

  constructor(lengthOrValues: number | Iterable<LongInput>) {
    super(atomicFrom(lengthOrValues, (source) => new KotlinAtomicLongArray(source as number)));
  }

  length(): number {
    return (#atomic in this ? this : original(this)).#atomic.size;
  }

  get(index: number): bigint {
    return (#atomic in this ? this : original(this)).#atomic.loadAt(index);
  }

  set(index: number, value: LongInput): void {
    (#atomic in this ? this : original(this)).#atomic.storeAt(index, value);
  }

  getAndSet(index: number, value: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.exchangeAt(index, value);
  }

  compareAndSet(index: number, expected: LongInput, value: LongInput): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSetAt(
      index,
      expected,
      value,
    );
  }

  compareAndExchange(index: number, expected: LongInput, value: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchangeAt(
      index,
      expected,
      value,
    );
  }

  getAndUpdate(index: number, transform: (current: bigint) => LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdateAt(index, transform);
  }

  updateAndGet(index: number, transform: (current: bigint) => LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetchAt(index, transform);
  }

  getAndAccumulate(
    index: number,
    operand: LongInput,
    operation: Operation<bigint, LongInput>,
  ): bigint {
    return this.getAndUpdate(index, accumulating(toLong(operand), operation));
  }

  accumulateAndGet(
    index: number,
    operand: LongInput,
    operation: Operation<bigint, LongInput>,
  ): bigint {
    return this.updateAndGet(index, accumulating(toLong(operand), operation));
  }

  getAndAdd(index: number, delta: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndAddAt(index, delta);
  }

  addAndGet(index: number, delta: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.addAndFetchAt(index, delta);
  }

  getAndIncrement(index: number): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndIncrementAt(index);
  }

  incrementAndGet(index: number): bigint {
    return (#atomic in this ? this : original(this)).#atomic.incrementAndFetchAt(index);
  }

  getAndDecrement(index: number): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndDecrementAt(index);
  }

  decrementAndGet(index: number): bigint {
    return (#atomic in this ? this : original(this)).#atomic.decrementAndFetchAt(index);
  }
}
