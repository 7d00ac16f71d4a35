import { AtomicReference } from "#main";
import { Atomic, jsonOf } from "../common/atomic.js";
import { refuse } from "../common/support/checks.js";
import { atomicFrom } from "./face.js";

type Pair<V, Tag> = readonly [reference: V, tag: Tag];

/** A reference and a tag that change together, because they are one immutable pair in one reference. */
export abstract class TaggedReference<V, Tag> extends Atomic {
  readonly #pair: AtomicReference<Pair<V, Tag>>;
  readonly #toTag: (tag: Tag) => Tag;

  protected constructor(name: string, toTag: (tag: Tag) => Tag, reference: V, tag: Tag) {
    const atomic = atomicFrom(
      reference,
      () => new AtomicReference<Pair<V, Tag>>([reference, toTag(tag)]),
    );
    super(`java.${name}`, { atomic });
    this.#pair = atomic;
    this.#toTag = toTag;
  }

  /** Atomically reads the reference. */
  getReference(): V {
    return this.#pair.load()[0];
  }

  /** Atomically reads both: returns the reference and puts the stamp or mark in `holder[0]`. */
  get(holder: { [index: number]: Tag }): V {
    if (!Array.isArray(holder) && !ArrayBuffer.isView(holder))
      refuse(holder, "an array to receive the stamp or mark");
    const [reference, tag] = this.#pair.load();
    if (ArrayBuffer.isView(holder) && holder.byteLength === 0)
      refuse(holder, "a holder with room for one element", true);
    (holder as Tag[])[0] = tag;
    return reference;
  }

  /** Atomically writes both. */
  set(reference: V, tag: Tag): void {
    this.#pair.store([reference, this.#toTag(tag)]);
  }

  /** Atomically writes both if both are as expected, and says whether it did. Never fails spuriously. */
  compareAndSet(expectedReference: V, reference: V, expectedTag: Tag, tag: Tag): boolean {
    const wanted = this.#toTag(expectedTag);
    return this.#replace(
      reference,
      this.#toTag(tag),
      (pair) => Object.is(pair[0], expectedReference) && pair[1] === wanted,
    );
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(expectedReference: V, reference: V, expectedTag: Tag, tag: Tag): boolean {
    return this.compareAndSet(expectedReference, reference, expectedTag, tag);
  }

  override toString(): string {
    return `[${this.#pair.load().map(String).join(", ")}]`;
  }

  protected currentTag(): Tag {
    return this.#pair.load()[1];
  }

  protected attemptTag(expectedReference: V, tag: Tag): boolean {
    return this.#replace(expectedReference, this.#toTag(tag), (pair) =>
      Object.is(pair[0], expectedReference),
    );
  }

  override toJSON(): unknown {
    return this.#pair.load().map(jsonOf);
  }

  protected peek(): unknown {
    return this.#pair.load();
  }

  #replace(reference: V, tag: Tag, matches: (pair: Pair<V, Tag>) => boolean): boolean {
    for (;;) {
      const pair = this.#pair.load();
      if (!matches(pair)) return false;
      // Writing an equal pair would only hand other threads a new copy of the reference.
      if (Object.is(pair[0], reference) && pair[1] === tag) return true;
      if (this.#pair.compareAndSet(pair, [reference, tag])) return true;
    }
  }
}
