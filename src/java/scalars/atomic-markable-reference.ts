import { toBoolean } from "../../common/core/checks.js";
import { refuseOptions } from "../../common/core/options.js";
import { replace, TaggedReference, taggedType } from "./tagged-reference.js";

/**
 * A reference with a boolean mark.
 *
 * @example
 * const next = new AtomicMarkableReference("a", false);
 * next.attemptMark("a", true); // true
 */
export class AtomicMarkableReference<V> extends TaggedReference<V, boolean> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ taggedType("AtomicMarkableReference");

  constructor(initialReference: V, initialMark: boolean, ...extra: []) {
    refuseOptions(extra);
    super(initialReference, () => toBoolean(initialMark));
  }

  /** Atomically reads the mark. */
  isMarked(...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().load().tag;
  }

  /** Atomically writes the mark if the reference is `expectedReference`, and returns whether it did. */
  attemptMark(expectedReference: V, mark: boolean, ...extra: []): boolean {
    refuseOptions(extra);
    return replace(this, expectedReference, expectedReference, mark);
  }

  /** @internal */
  "(checked)"(mark: boolean): boolean {
    return toBoolean(mark);
  }
}
