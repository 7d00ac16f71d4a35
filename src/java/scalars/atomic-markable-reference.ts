import { Atomic } from "../../common/atomic.js";
import { toBoolean } from "../../common/support/checks.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { original } from "../../common/support/original.js";
import { wrapperType } from "../support/wrapping.js";
import { TaggedPair } from "./tagged-pair.js";

/**
 * A reference with a boolean mark.
 *
 * @example
 * const next = new AtomicMarkableReference("a", false);
 * next.attemptMark("a", true); // true
 */
export class AtomicMarkableReference<V> extends Atomic {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicMarkableReference<unknown>>(
    "AtomicMarkableReference",
    (wrapper) => (#pair in wrapper ? wrapper : original(wrapper)).#pair.atomic,
    {
      read: (wrapper) => (#pair in wrapper ? wrapper : original(wrapper)).#pair.listing(),
      style: AS_ELEMENTS,
      stepToSlot: () => ".getReference()",
    },
  );

  readonly #pair: TaggedPair<V, boolean>;

  constructor(initialReference: V, initialMark: boolean) {
    super();
    this.#pair = new TaggedPair(toBoolean, initialReference, initialMark);
  }

  /** Atomically reads the reference. */
  getReference(): V {
    return (#pair in this ? this : original(this)).#pair.reference();
  }

  /** Atomically reads the mark. */
  isMarked(): boolean {
    return (#pair in this ? this : original(this)).#pair.tag();
  }

  /** Atomically reads both: returns the reference and puts the mark in `holder[0]`. */
  get(holder: { [index: number]: boolean }): V {
    return (#pair in this ? this : original(this)).#pair.get(holder);
  }

  /** Atomically writes both. */
  set(reference: V, mark: boolean): void {
    (#pair in this ? this : original(this)).#pair.set(reference, mark);
  }

  /** Atomically writes both if both are as expected, and says whether it did. Never fails spuriously. */
  compareAndSet(expectedReference: V, reference: V, expectedMark: boolean, mark: boolean): boolean {
    const pair = (#pair in this ? this : original(this)).#pair;
    return pair.compareAndSet(expectedReference, reference, expectedMark, mark);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(
    expectedReference: V,
    reference: V,
    expectedMark: boolean,
    mark: boolean,
  ): boolean {
    return this.compareAndSet(expectedReference, reference, expectedMark, mark);
  }

  /** Atomically writes the mark if the reference is `expectedReference`, and says whether it did. */
  attemptMark(expectedReference: V, mark: boolean): boolean {
    return (#pair in this ? this : original(this)).#pair.attemptTag(expectedReference, mark);
  }
}
