import { AtomicIntArray, type Operation } from "#main";
import { takeParts } from "../../common/atomic.js";
import { toInt } from "../../common/support/checks.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { ArrayMemoryModes } from "./array-memory-modes.js";
import type { IntegralAt } from "./operations.js";

/**
 * Atomic 32-bit integers under Java's names: a length's worth of zeros, or a copy of an array.
 *
 * @example
 * const counts = new AtomicIntegerArray(4);
 * counts.incrementAndGet(2); // 1
 */
export class AtomicIntegerArray extends ArrayMemoryModes<number> implements IntegralAt<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicIntegerArray>(
    "AtomicIntegerArray",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
    { style: AS_ELEMENTS },
  );

  readonly #atomic = takeParts<AtomicIntArray>();

  constructor(lengthOrValues: number | Iterable<number>) {
    super(atomicFrom(lengthOrValues, (source) => new AtomicIntArray(source as number)));
  }

  length(): number {
    return (#atomic in this ? this : original(this)).#atomic.size;
  }

  get(index: number): number {
    return (#atomic in this ? this : original(this)).#atomic.loadAt(index);
  }

  set(index: number, value: number): void {
    (#atomic in this ? this : original(this)).#atomic.storeAt(index, value);
  }

  getAndSet(index: number, value: number): number {
    return (#atomic in this ? this : original(this)).#atomic.exchangeAt(index, value);
  }

  compareAndSet(index: number, expected: number, value: number): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSetAt(
      index,
      expected,
      value,
    );
  }

  compareAndExchange(index: number, expected: number, value: number): number {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchangeAt(
      index,
      expected,
      value,
    );
  }

  getAndUpdate(index: number, transform: (current: number) => number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdateAt(index, transform);
  }

  updateAndGet(index: number, transform: (current: number) => number): number {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetchAt(index, transform);
  }

  getAndAccumulate(index: number, operand: number, operation: Operation<number>): number {
    return this.getAndUpdate(index, accumulating(toInt(operand), operation));
  }

  accumulateAndGet(index: number, operand: number, operation: Operation<number>): number {
    return this.updateAndGet(index, accumulating(toInt(operand), operation));
  }

  getAndAdd(index: number, delta: number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndAddAt(index, delta);
  }

  addAndGet(index: number, delta: number): number {
    return (#atomic in this ? this : original(this)).#atomic.addAndFetchAt(index, delta);
  }

  getAndIncrement(index: number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndIncrementAt(index);
  }

  incrementAndGet(index: number): number {
    return (#atomic in this ? this : original(this)).#atomic.incrementAndFetchAt(index);
  }

  getAndDecrement(index: number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndDecrementAt(index);
  }

  decrementAndGet(index: number): number {
    return (#atomic in this ? this : original(this)).#atomic.decrementAndFetchAt(index);
  }
}
