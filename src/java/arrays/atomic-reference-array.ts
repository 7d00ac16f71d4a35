import { AtomicArray, atomicArrayOfNulls, type Operation } from "#main";
import { type KIND, takeParts } from "../../common/atomic.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { ArrayMemoryModes } from "./array-memory-modes.js";

/**
 * Atomic references under Java's names.
 *
 * @example
 * const owners = new AtomicReferenceArray<string | null>(2);
 * owners.compareAndSet(0, null, "first"); // true
 */
export class AtomicReferenceArray<E = unknown> extends ArrayMemoryModes<E> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicReferenceArray<unknown>>(
    "AtomicReferenceArray",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
    { style: AS_ELEMENTS, stepToSlot: (index) => `.get(${index})` },
  );

  declare readonly [KIND]: "java.AtomicReferenceArray";
  readonly #atomic = takeParts<AtomicArray<E>>();

  /** A shallow copy of `values`. */
  constructor(values: Iterable<E>);
  /** `length` nulls, which `E` must allow. */
  constructor(length: null extends E ? number : never);
  constructor(lengthOrValues: number | Iterable<E>) {
    super(
      atomicFrom(lengthOrValues, (source) =>
        typeof source === "number"
          ? (atomicArrayOfNulls(source) as AtomicArray<E>)
          : new AtomicArray(source),
      ),
    );
  }

  length(): number {
    return (#atomic in this ? this : original(this)).#atomic.size;
  }

  get(index: number): E {
    return (#atomic in this ? this : original(this)).#atomic.loadAt(index);
  }

  set(index: number, value: E): void {
    (#atomic in this ? this : original(this)).#atomic.storeAt(index, value);
  }

  getAndSet(index: number, value: E): E {
    return (#atomic in this ? this : original(this)).#atomic.exchangeAt(index, value);
  }

  compareAndSet(index: number, expected: E, value: E): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSetAt(
      index,
      expected,
      value,
    );
  }

  compareAndExchange(index: number, expected: E, value: E): E {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchangeAt(
      index,
      expected,
      value,
    );
  }

  getAndUpdate(index: number, transform: (current: E) => E): E {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdateAt(index, transform);
  }

  updateAndGet(index: number, transform: (current: E) => E): E {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetchAt(index, transform);
  }

  getAndAccumulate(index: number, operand: E, operation: Operation<E>): E {
    return this.getAndUpdate(index, accumulating(operand, operation));
  }

  accumulateAndGet(index: number, operand: E, operation: Operation<E>): E {
    return this.updateAndGet(index, accumulating(operand, operation));
  }
}
