import { AtomicReference } from "#main";
import { Atomic, type AtomicType } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";
import { refuse } from "../../common/support/checks.js";
import { AS_ELEMENTS } from "../../common/support/listing.js";
import { isObject } from "../../common/support/object-kinds.js";
import { UNSPOKEN_KEY } from "../../common/support/paths.js";
import { atomicFrom, type Wrapped, wrapperType } from "../support/wrapping.js";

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

export function taggedType(name: string): AtomicType<TaggedReference<unknown, unknown>, Wrapped> {
  return wrapperType<TaggedReference<unknown, unknown>>(name, {
    read(tagged) {
      const pair = tagged["(state)"]().load();
      return { size: 2, at: (index: number) => (index === 0 ? pair[UNSPOKEN_KEY] : pair.tag) };
    },
    style: AS_ELEMENTS,
    stepToSlot: () => ".getReference()",
  });
}

/** A reference and a tag, which is a stamp or a mark. They change together, as one immutable pair. */
export abstract class TaggedReference<V, Tag> extends Atomic {
  readonly #atomic: AtomicReference<Pair<V, Tag>>;

  /** @internal */
  protected constructor(reference: V, tag: () => Tag) {
    super();
    this.#atomic = atomicFrom(
      reference,
      () => new AtomicReference(noted(pairOf(reference, tag()))),
    );
  }

  /** @internal */
  abstract "(checked)"(tag: Tag): Tag;

  /** Atomically reads the reference. */
  getReference(): V {
    return noted(this["(state)"]().load())[UNSPOKEN_KEY];
  }

  /** Atomically reads both: returns the reference and puts the tag in `holder[0]`. */
  get(holder: { [index: number]: Tag }): V {
    if (!Array.isArray(holder) && !ArrayBuffer.isView(holder)) {
      refuse(holder, "an array to receive the stamp or mark");
    }
    if (ArrayBuffer.isView(holder) && holder.byteLength === 0) {
      refuse(holder, "a holder with room for one element", true);
    }
    const pair = noted(this["(state)"]().load());
    (holder as Tag[])[0] = pair.tag;
    return pair[UNSPOKEN_KEY];
  }

  /** Atomically writes both. */
  set(reference: V, tag: Tag): void {
    this["(state)"]().store(noted(pairOf(reference, this["(checked)"](tag))));
  }

  /** Atomically writes both if both are as expected, and says whether it did. Never fails spuriously. */
  compareAndSet(expectedReference: V, reference: V, expectedTag: Tag, tag: Tag): boolean {
    const wanted = this["(checked)"](expectedTag);
    return replace(this, expectedReference, reference, tag, (current) => current === wanted);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(expectedReference: V, reference: V, expectedTag: Tag, tag: Tag): boolean {
    return this.compareAndSet(expectedReference, reference, expectedTag, tag);
  }

  /** @internal */
  "(state)"(): AtomicReference<Pair<V, Tag>> {
    return (#atomic in this ? this : original(this)).#atomic;
  }
}

/** Writes both if the reference is `expected` and the tag matches. */
export function replace<V, Tag>(
  tagged: TaggedReference<V, Tag>,
  expected: V,
  reference: V,
  tag: Tag,
  tagMatches: (current: Tag) => boolean = () => true,
): boolean {
  const atomic = tagged["(state)"]();
  const next = pairOf(reference, tagged["(checked)"](tag));
  function swap(pair: Pair<V, Tag>): boolean {
    const swapped = atomic.compareAndSet(pair, next);
    if (swapped) noted(next);
    return swapped;
  }
  for (;;) {
    const pair = atomic.load();
    if (!tagMatches(pair.tag)) return false;
    if (!Object.is(pair[UNSPOKEN_KEY], expected)) {
      const earlier = isObject(expected) && (lastPairOf.get(expected) as Pair<V, Tag> | undefined);
      return earlier && tagMatches(earlier.tag) ? swap(earlier) : false;
    }
    // Writing an equal pair would only hand other threads a new copy of the reference.
    if (Object.is(expected, reference) && pair.tag === next.tag) return true;
    if (swap(pair)) return true;
  }
}
