import { AtomicReference } from "#main";
import { Atomic, type AtomicType } from "../../common/core/atomic.js";
import { refuse } from "../../common/core/checks.js";
import { AS_ELEMENTS } from "../../common/core/listing.js";
import { isObject } from "../../common/core/object-kinds.js";
import { refuseOptions } from "../../common/core/options.js";
import { original } from "../../common/core/original.js";
import { WRAPPED_VALUE_KEY } from "../../common/core/paths.js";
import { uniqueId } from "../../common/host/ids.js";
import { perThread } from "../../common/host/per-thread.js";
import { atomicFrom, type Wrapped, wrapperType } from "../core/wrapping.js";

interface Pair<V, Tag> {
  readonly [WRAPPED_VALUE_KEY]: V;
  readonly tag: Tag;
  /** Identifies the object that was stored, since a shared pair holds only a copy of it. */
  readonly origin: string | undefined;
}

function origins(): WeakMap<object, string> {
  return perThread("origins of pairs", () => new WeakMap());
}

function pairOf<V, Tag>(reference: V, tag: Tag): Pair<V, Tag> {
  let origin: string | undefined;
  if (isObject(reference)) {
    origin = origins().get(reference);
    if (!origin) origins().set(reference, (origin = uniqueId()));
  }
  return { [WRAPPED_VALUE_KEY]: reference, tag, origin };
}

/** Whether the pair has `reference`, or a copy that was made when this thread stored that. */
function hasReference<V>(pair: Pair<V, unknown>, reference: V): boolean {
  if (Object.is(pair[WRAPPED_VALUE_KEY], reference)) return true;
  return (
    isObject(reference) && pair.origin !== undefined && pair.origin === origins().get(reference)
  );
}

/**
 * The pair in which each reference was last loaded. A new attachment may load a new copy of an unchanged
 * pair. A reference from the old copy must still match, so `replace` falls back to comparing the old
 * pair.
 */
const lastPairOf = /* @__PURE__ */ new WeakMap<object, Pair<unknown, unknown>>();

function remembered<V, Tag>(pair: Pair<V, Tag>): Pair<V, Tag> {
  const reference = pair[WRAPPED_VALUE_KEY];
  if (isObject(reference)) lastPairOf.set(reference, pair);
  return pair;
}

export function taggedType(name: string): AtomicType<TaggedReference<unknown, unknown>, Wrapped> {
  return wrapperType<TaggedReference<unknown, unknown>>(name, {
    read(tagged) {
      const pair = tagged["(state)"]().load();
      return { size: 2, at: (index: number) => (index === 0 ? pair[WRAPPED_VALUE_KEY] : pair.tag) };
    },
    style: AS_ELEMENTS,
    pathToSlot: () => ".getReference()",
  });
}

/** A reference and a tag, which is a stamp or a mark. They change together, as one immutable pair. */
export abstract class TaggedReference<V, Tag> extends Atomic {
  readonly #atomic: AtomicReference<Pair<V, Tag>>;

  /** @internal */
  protected constructor(reference: V, tag: () => Tag) {
    super();
    this.#atomic = atomicFrom(reference, () => new AtomicReference(pairOf(reference, tag())));
  }

  /**
   * Returns the stamp or mark, or throws if it is not a valid one.
   * @internal
   */
  abstract "(checked)"(tag: Tag): Tag;

  /** Atomically reads the reference. */
  getReference(...extra: []): V {
    refuseOptions(extra);
    return remembered(this["(state)"]().load())[WRAPPED_VALUE_KEY];
  }

  /** Atomically reads both: returns the reference and puts the tag in `holder[0]`. */
  get(holder: { [index: number]: Tag }, ...extra: []): V {
    refuseOptions(extra);
    if (!Array.isArray(holder) && !ArrayBuffer.isView(holder)) {
      refuse(holder, "an array to receive the stamp or mark");
    }
    if (ArrayBuffer.isView(holder) && holder.byteLength === 0) {
      refuse(holder, "a holder with room for one element", true);
    }
    const pair = remembered(this["(state)"]().load());
    (holder as Tag[])[0] = pair.tag;
    return pair[WRAPPED_VALUE_KEY];
  }

  /** Atomically writes both. */
  set(reference: V, tag: Tag, ...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().store(pairOf(reference, this["(checked)"](tag)));
  }

  /** Atomically writes both if both are as expected, and returns whether it did. Never fails spuriously. */
  compareAndSet(
    expectedReference: V,
    reference: V,
    expectedTag: Tag,
    tag: Tag,
    ...extra: []
  ): boolean {
    refuseOptions(extra);
    const wanted = this["(checked)"](expectedTag);
    return replace(this, expectedReference, reference, tag, (current) => current === wanted);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(
    expectedReference: V,
    reference: V,
    expectedTag: Tag,
    tag: Tag,
    ...extra: []
  ): boolean {
    return this.compareAndSet(expectedReference, reference, expectedTag, tag, ...extra);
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
  for (;;) {
    const pair = atomic.load();
    if (!tagMatches(pair.tag)) return false;
    if (!hasReference(pair, expected)) {
      const earlier = isObject(expected) && (lastPairOf.get(expected) as Pair<V, Tag> | undefined);
      return earlier && tagMatches(earlier.tag) ? atomic.compareAndSet(earlier, next) : false;
    }
    // Writing an equal pair would only hand other threads a new copy of the reference.
    if (Object.is(pair[WRAPPED_VALUE_KEY], reference) && pair.tag === next.tag) return true;
    if (atomic.compareAndSet(pair, next)) return true;
  }
}
