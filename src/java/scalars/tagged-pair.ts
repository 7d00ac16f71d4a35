import { AtomicReference } from "#main";
import { refuse } from "../../common/support/checks.js";
import type { Listing } from "../../common/support/listing.js";
import { isObject } from "../../common/support/object-kinds.js";
import { UNSPOKEN_KEY } from "../../common/support/paths.js";
import { atomicFrom } from "../support/wrapping.js";

interface Pair<V, Tag> {
  readonly [UNSPOKEN_KEY]: V;
  readonly tag: Tag;
}

function pairOf<V, Tag>(reference: V, tag: Tag): Pair<V, Tag> {
  return { [UNSPOKEN_KEY]: reference, tag };
}

/** A new attachment may load a new copy of an unchanged pair, and only the old pair then stands for it. */
const lastPairOf = /* @__PURE__ */ new WeakMap<object, Pair<unknown, unknown>>();

function noted<V, Tag>(pair: Pair<V, Tag>): Pair<V, Tag> {
  const reference = pair[UNSPOKEN_KEY];
  if (isObject(reference)) lastPairOf.set(reference, pair);
  return pair;
}

/** A reference and a tag that change together, because they are one immutable pair in one reference. */
export class TaggedPair<V, Tag> {
  readonly atomic: AtomicReference<Pair<V, Tag>>;
  readonly #toTag: (tag: Tag) => Tag;

  constructor(toTag: (tag: Tag) => Tag, reference: V, tag: Tag) {
    this.atomic = atomicFrom(
      reference,
      () => new AtomicReference(noted(pairOf(reference, toTag(tag)))),
    );
    this.#toTag = toTag;
  }

  reference(): V {
    return noted(this.atomic.load())[UNSPOKEN_KEY];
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
    const pair = noted(this.atomic.load());
    (holder as Tag[])[0] = pair.tag;
    return pair[UNSPOKEN_KEY];
  }

  set(reference: V, tag: Tag): void {
    this.atomic.store(noted(pairOf(reference, this.#toTag(tag))));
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
      if (!tagMatches(pair.tag)) return false;
      if (!Object.is(pair[UNSPOKEN_KEY], expected)) {
        const earlier =
          isObject(expected) && (lastPairOf.get(expected) as Pair<V, Tag> | undefined);
        return earlier && tagMatches(earlier.tag) ? this.#swap(earlier, next) : false;
      }
      // Writing an equal pair would only hand other threads a new copy of the reference.
      if (Object.is(expected, reference) && pair.tag === next.tag) return true;
      if (this.#swap(pair, next)) return true;
    }
  }

  #swap(pair: Pair<V, Tag>, next: Pair<V, Tag>): boolean {
    const swapped = this.atomic.compareAndSet(pair, next);
    if (swapped) noted(next);
    return swapped;
  }
}
