import { Atomic, type AtomicType } from "../core/atomic.js";
import { requireFunction } from "../core/checks.js";
import { AS_ELEMENTS, copyOf, iterate, type Listing } from "../core/listing.js";
import { backOff } from "../host/backoff.js";
import type { AtomicValue, UpdateResult } from "../scalars/operations.js";

/** The base class of the three arrays. An element accepts an `Input` and holds a `T`. */
export abstract class Indexed<T extends Input, Input = T> extends Atomic {
  /** @internal */
  abstract override "(state)"(): { readonly size: number };
  /**
   * Returns an argument as an element holds it, or throws if it is not a valid value.
   * @internal
   */
  abstract "(checked)"(value: Input): T;

  /** The number of elements. */
  get size(): number {
    return this["(state)"]().size;
  }

  /** Returns a scalar atomic that reads and writes the element itself. */
  abstract atomicAt(index: number): AtomicValue<T>;

  /** Atomically reads an element. */
  abstract loadAt(index: number): T;

  /** Atomically writes an element. */
  abstract storeAt(index: number, value: Input): void;

  /** Atomically writes an element and returns the value it replaced. */
  abstract exchangeAt(index: number, value: Input): T;

  /** Atomically writes an element if it is `expected`, and returns whether it did. Never fails spuriously. */
  abstract compareAndSetAt(index: number, expected: Input, value: Input): boolean;

  /** Atomically writes an element if it is `expected`. Returns the value it found. */
  abstract compareAndExchangeAt(index: number, expected: Input, value: Input): T;

  /** Atomically replaces an element with `transform(element)`. `transform` may run more than once. */
  updateAt(index: number, transform: (current: T) => Input): void {
    retryUpdate(this, index, transform, "old");
  }

  /** Like `updateAt`, and returns the old value. */
  fetchAndUpdateAt(index: number, transform: (current: T) => Input): T {
    return retryUpdate(this, index, transform, "old");
  }

  /** Like `updateAt`, and returns the new value. */
  updateAndFetchAt(index: number, transform: (current: T) => Input): T {
    return retryUpdate(this, index, transform, "new");
  }

  /** Reads the elements one by one, so the result is not a snapshot while other threads write. */
  toArray(): T[] {
    return copyOf(listingOf(this));
  }

  /** The elements, with longs as decimal strings. */
  override toJSON(): unknown[] {
    return super.toJSON() as unknown[];
  }

  /** Reads each element when the iteration reaches it. */
  [Symbol.iterator](): IterableIterator<T> {
    return iterate(listingOf(this));
  }
}

export function arrayType(
  kind: string,
  pathToSlot?: (index: number) => string,
): AtomicType<Indexed<unknown>> {
  return { kind, read: listingOf, style: AS_ELEMENTS, pathToSlot };
}

function listingOf<T extends Input, Input>(array: Indexed<T, Input>): Listing<T> {
  // This avoids `array.size`, which a field of a subclass may hide.
  return { size: array["(state)"]().size, at: (index) => array.loadAt(index) };
}

function retryUpdate<T extends Input, Input>(
  array: Indexed<T, Input>,
  index: number,
  transform: (current: T) => Input,
  returns: UpdateResult,
): T {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = array.loadAt(index);
    const next = array["(checked)"](transform(current));
    if (array.compareAndSetAt(index, current, next)) return returns === "new" ? next : current;
    backOff(attempt);
  }
}
