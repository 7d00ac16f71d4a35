import { Atomic } from "../../common/atomic.js";
import { toInt } from "../../common/support/checks.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { original } from "../../common/support/original.js";
import { wrapperType } from "../support/wrapping.js";
import { TaggedPair } from "./tagged-pair.js";

/**
 * A reference with an int stamp. Raising the stamp on every write exposes a change from A to B and back.
 *
 * @example
 * const head = new AtomicStampedReference("a", 0);
 * head.compareAndSet("a", "b", 0, 1); // true
 */
export class AtomicStampedReference<V> extends Atomic {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicStampedReference<unknown>>(
    "AtomicStampedReference",
    (wrapper) => (#pair in wrapper ? wrapper : original(wrapper)).#pair.atomic,
    {
      read: (wrapper) => (#pair in wrapper ? wrapper : original(wrapper)).#pair.listing(),
      style: AS_ELEMENTS,
      stepToSlot: () => ".getReference()",
    },
  );

  readonly #pair: TaggedPair<V, number>;

  constructor(initialReference: V, initialStamp: number) {
    super();
    this.#pair = new TaggedPair(toInt, initialReference, initialStamp);
  }

  /** Atomically reads the reference. */
  getReference(): V {
    return (#pair in this ? this : original(this)).#pair.reference();
  }

  /** Atomically reads the stamp. */
  getStamp(): number {
    return (#pair in this ? this : original(this)).#pair.tag();
  }

  /** Atomically reads both: returns the reference and puts the stamp in `holder[0]`. */
  get(holder: { [index: number]: number }): V {
    return (#pair in this ? this : original(this)).#pair.get(holder);
  }

  /** Atomically writes both. */
  set(reference: V, stamp: number): void {
    (#pair in this ? this : original(this)).#pair.set(reference, stamp);
  }

  /** Atomically writes both if both are as expected, and says whether it did. Never fails spuriously. */
  compareAndSet(expectedReference: V, reference: V, expectedStamp: number, stamp: number): boolean {
    const pair = (#pair in this ? this : original(this)).#pair;
    return pair.compareAndSet(expectedReference, reference, expectedStamp, stamp);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(
    expectedReference: V,
    reference: V,
    expectedStamp: number,
    stamp: number,
  ): boolean {
    return this.compareAndSet(expectedReference, reference, expectedStamp, stamp);
  }

  /** Atomically writes the stamp if the reference is `expectedReference`, and says whether it did. */
  attemptStamp(expectedReference: V, stamp: number): boolean {
    return (#pair in this ? this : original(this)).#pair.attemptTag(expectedReference, stamp);
  }
}
