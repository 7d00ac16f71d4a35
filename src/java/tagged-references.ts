import { toBoolean, toInt } from "../common/support/checks.js";
import { TaggedReference } from "./tagged-reference.js";

/** A reference with an int stamp. Raising the stamp on every write exposes a change from A to B and back. */
export class AtomicStampedReference<V> extends TaggedReference<V, number> {
  constructor(initialReference: V, initialStamp: number) {
    super("AtomicStampedReference", toInt, initialReference, initialStamp);
  }

  /** Atomically reads the stamp. */
  getStamp(): number {
    return this.currentTag();
  }

  /** Atomically writes the stamp if the reference is `expectedReference`, and says whether it did. */
  attemptStamp(expectedReference: V, stamp: number): boolean {
    return this.attemptTag(expectedReference, stamp);
  }
}

/** A reference with a boolean mark. */
export class AtomicMarkableReference<V> extends TaggedReference<V, boolean> {
  constructor(initialReference: V, initialMark: boolean) {
    super("AtomicMarkableReference", toBoolean, initialReference, initialMark);
  }

  /** Atomically reads the mark. */
  isMarked(): boolean {
    return this.currentTag();
  }

  /** Atomically writes the mark if the reference is `expectedReference`, and says whether it did. */
  attemptMark(expectedReference: V, mark: boolean): boolean {
    return this.attemptTag(expectedReference, mark);
  }
}
