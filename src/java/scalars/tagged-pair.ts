import { AtomicReference } from "#main";
import { refuse } from "../../common/support/checks.js";
import type { Listing } from "../../common/support/listing.js";
import { UNSPOKEN_KEY } from "../../common/support/paths.js";
import { atomicFrom } from "../support/wrapping.js";

interface Pair<V, Tag> {
  readonly [UNSPOKEN_KEY]: V;
  readonly tag: Tag;
}

function pairOf<V, Tag>(reference: V, tag: Tag): Pair<V, Tag> {
  return { [UNSPOKEN_KEY]: reference, tag };
}

/** A reference and a tag that change together, because they are one immutable pair in one reference. */
export class TaggedPair<V, Tag> {
  readonly atomic: AtomicReference<Pair<V, Tag>>;
  readonly #toTag: (tag: Tag) => Tag;

  constructor(toTag: (tag: Tag) => Tag, reference: V, tag: Tag) {
    this.atomic = atomicFrom(reference, () => new AtomicReference(pairOf(reference, toTag(tag))));
    this.#toTag = toTag;
  }

  reference(): V {
    return this.atomic.load()[UNSPOKEN_KEY];
  }

  tag(): Tag {
    return this.atomic.load().tag;
  }

  listing(): Listing {
    const pair = this.atomic.load();
    return { size: 2, at: (index) => (index === 0 ? pair[UNSPOKEN_KEY] : pair.tag) };
  }

  get(holder: { [index: number]: Tag }): V {
    if (!Array.isArray(holder) && !ArrayBuffer.isView(holder)) {
      refuse(holder, "an array to receive the stamp or mark");
    }
    if (ArrayBuffer.isView(holder) && holder.byteLength === 0) {
      refuse(holder, "a holder with room for one element", true);
    }
    const pair = this.atomic.load();
    (holder as Tag[])[0] = pair.tag;
    return pair[UNSPOKEN_KEY];
  }

  set(reference: V, tag: Tag): void {
    this.atomic.store(pairOf(reference, this.#toTag(tag)));
  }

  compareAndSet(expectedReference: V, reference: V, expectedTag: Tag, tag: Tag): boolean {
    const wanted = this.#toTag(expectedTag);
    return this.#replace(expectedReference, reference, tag, (current) => current === wanted);
  }

  attemptTag(expectedReference: V, tag: Tag): boolean {
    return this.#replace(expectedReference, expectedReference, tag, () => true);
  }

  #replace(expected: V, reference: V, tag: Tag, tagMatches: (current: Tag) => boolean): boolean {
    const next = pairOf(reference, this.#toTag(tag));
    for (;;) {
      const pair = this.atomic.load();
      if (!Object.is(pair[UNSPOKEN_KEY], expected) || !tagMatches(pair.tag)) return false;
      // Writing an equal pair would only hand other threads a new copy of the reference.
      if (Object.is(expected, reference) && pair.tag === next.tag) return true;
      if (this.atomic.compareAndSet(pair, next)) return true;
    }
  }
}
