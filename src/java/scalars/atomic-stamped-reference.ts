import { toInt } from "../../common/core/checks.js";
import { refuseOptions } from "../../common/core/options.js";
import { replace, TaggedReference, taggedType } from "./tagged-reference.js";

/**
 * A reference with an int stamp. Raising the stamp on every write exposes a change from A to B and back.
 *
 * @example
 * const head = new AtomicStampedReference("a", 0);
 * head.compareAndSet("a", "b", 0, 1); // true
 */
export class AtomicStampedReference<V> extends TaggedReference<V, number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ taggedType("AtomicStampedReference");

  constructor(initialReference: V, initialStamp: number, ...extra: []) {
    refuseOptions(extra);
    super(initialReference, () => toInt(initialStamp));
  }

  /** Atomically reads the stamp. */
  getStamp(...extra: []): number {
    refuseOptions(extra);
    return this["(state)"]().load().tag;
  }

  /** Atomically writes the stamp if the reference is `expectedReference`, and returns whether it did. */
  attemptStamp(expectedReference: V, stamp: number, ...extra: []): boolean {
    refuseOptions(extra);
    return replace(this, expectedReference, expectedReference, stamp);
  }

  /** @internal */
  "(checked)"(stamp: number): number {
    return toInt(stamp);
  }
}
