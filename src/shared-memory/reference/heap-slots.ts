import { isPrimitive } from "../../common/core/describe.js";
import { isObject } from "../../common/core/object-kinds.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import { backOff } from "../../common/host/backoff.js";
import type { Slots } from "../../common/reference/slots.js";
import type { UpdateResult } from "../../common/scalars/operations.js";
import { decode } from "../../values/codec.js";
import { type Block, copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { nextVersion, packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import { ANY, UNREAD } from "../values/identity.js";
import {
  blockOf,
  freePayload,
  immediateValue,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { originOf, valueOfCopy } from "../values/tracked-values.js";
import type { SlotCache } from "./slot-cache.js";

/*
 * Lock-free references between threads.
 *
 * Layout: a slot has 16 bytes. They hold a 64-bit word, with a payload and a version, and a 32-bit
 * version hint.
 *
 * Invariant: the block that a word points to is complete, and nobody writes to it while the word does.
 * A writer fills a block of its own and publishes it with one compare-and-set, which is its
 * linearization point. That makes it the sole owner of the old block, which it frees at once.
 *
 * A reader copies the block with plain reads, and then validates the copy with a compare-and-set that
 * leaves the word unchanged. If that succeeds, the word pointed to the block all along. A load would
 * not do, since plain reads may be reordered after one. The next writer reads from this
 * compare-and-set, which orders the copy before any reuse of the block. Every write advances the
 * version, so a reused block gives a different word (no ABA), unless a thread sleeps through an exact
 * multiple of 2^32 - 1 writes.
 *
 * The version hint lets a load of an unchanged value skip the 64-bit read, which allocates a bigint. A
 * writer sets the hint to the next version before its compare-and-set. So while the hint equals the
 * version that a thread has cached, the word has not changed.
 *
 * A killed writer leaks one block at most. It may also leave the hint one ahead, which sends loads down
 * the slow path until the next write. docs/internals/heap.md has the argument in full.
 */
export const SLOT_BYTES = 16;

/** A value that lies in the heap, and is not published yet. */
interface Staged {
  readonly payload: number;
  /** What the cache is to hold. That is UNREAD for an object, since its owner may change it. */
  readonly cached: unknown;
}

export class HeapSlots implements Slots<unknown>, SharedForm {
  readonly region: StorageRegion;
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #words: BigInt64Array;
  readonly #cache: SlotCache;
  readonly #versionHints: Int32Array;
  readonly #values: unknown[];
  readonly #seen: Int32Array;

  constructor(region: StorageRegion, heap: Heap, cache: SlotCache, context: ThreadContext) {
    const { buffer, byteOffset, size } = region;
    this.region = region;
    this.#heap = heap;
    this.#context = context;
    this.#words = new BigInt64Array(buffer, byteOffset, size * 2);
    this.#cache = cache;
    this.#versionHints = new Int32Array(buffer, byteOffset, size * 4);
    this.#values = cache.values;
    this.#seen = cache.seen;
  }

  /** Writes the first value into a slot that no other thread knows yet. It releases `prepared`. */
  initialize(index: number, value: unknown, prepared: PreparedValue): void {
    const { payload, cached } = this.#stage(value, prepared);
    Atomics.store(this.#words, index * 2, packWord(payload, 1));
    Atomics.store(this.#versionHints, index * 4 + 2, 1);
    this.#remember(index, payload, 1, cached, 0);
  }

  load(index: number): unknown {
    const value = this.#peek(index);
    return value === UNREAD ? this.#read(index) : value;
  }

  store(index: number, value: unknown): void {
    const staged = this.#stage(value, prepareValue(value, this.#context.reference));
    // The first attempt expects the cached word, which saves a load if this thread was the last to
    // write.
    while (!this.#publish(index, staged)) this.#refresh(index);
  }

  exchange(index: number, value: unknown): unknown {
    return this.compareExchange(index, ANY, value);
  }

  compareExchange(index: number, expected: unknown, value: unknown): unknown {
    // Loading may run an `unpack`, so it must not come between encoding the value and staging it.
    const found = this.load(index);
    const isMatch = this.#holds(index, expected);
    // A value that cannot be shared throws whether or not the comparison succeeds.
    const prepared = prepareValue(value, this.#context.reference);
    if (isMatch) return this.#replace(index, expected, this.#stage(value, prepared));
    releaseValue(prepared, this.#context.scratches);
    return found;
  }

  update(index: number, transform: (current: unknown) => unknown, returns: UpdateResult): unknown {
    for (let attempt = 0; ; attempt++) {
      // The frozen copy is made only for a caller that wants the old value.
      const old = returns === "old" ? this.load(index) : this.#peek(index);
      const version = this.#versionAt(index);
      const current = old === UNREAD || isObject(old) ? this.#draft(index) : old;
      if (current !== UNREAD) {
        const next = transform(current);
        const staged = this.#stage(next, prepareValue(next, this.#context.reference));
        // The user's code may have used the slot meanwhile, and moved the cache on.
        if (this.#versionAt(index) === version && this.#publish(index, staged))
          return returns === "old" ? old : next;
        freePayload(this.#heap, staged.payload);
      }
      backOff(attempt);
      this.#refresh(index);
    }
  }

  writeCount(index: number): number {
    return this.#versionAt(index) - 1;
  }

  /** The version of the write that this thread saw last. The first value has version 1. */
  #versionAt(index: number): number {
    return this.#seen[index * 2 + 1];
  }

  /** Publishes a value if the slot holds `expected`, and returns what it held. */
  #replace(index: number, expected: unknown, staged: Staged): unknown {
    let isPublished = false;
    try {
      // Another thread may have written an equal primitive meanwhile, which still matches. So a lost
      // race is retried.
      for (;;) {
        const found = this.#read(index);
        if (!this.#holds(index, expected)) return found;
        isPublished = this.#publish(index, staged);
        if (isPublished) return expected === ANY ? found : expected;
        this.#refresh(index);
      }
    } finally {
      if (!isPublished) freePayload(this.#heap, staged.payload);
    }
  }

  /** Whether the decoded value in the cache is `expected`, or is a copy from the same write. */
  #holds(index: number, expected: unknown): boolean {
    if (expected === ANY || Object.is(this.#values[index], expected)) return true;
    if (isPrimitive(expected)) return false;
    const { id, origins } = this.#cache;
    const version = this.#versionAt(index);
    const { identities } = this.#context;
    return identities.isFromWrite(expected as object, id, index, version, origins[index]);
  }

  /** Brings the cache up to date, and returns its value. That may be UNREAD. */
  #peek(index: number): unknown {
    if (Atomics.load(this.#versionHints, index * 4 + 2) !== this.#versionAt(index))
      this.#refresh(index);
    return this.#values[index];
  }

  #refresh(index: number): void {
    const word = Atomics.load(this.#words, index * 2);
    const payload = payloadOf(word);
    const version = versionOf(word);
    if (payload === this.#seen[index * 2] && version === this.#versionAt(index)) return;
    const value = blockOf(payload) === 0 ? immediateValue(payload) : UNREAD;
    this.#remember(index, payload, version, value, 0);
  }

  /** Returns the frozen value of the cached write, or of a later one if that has been replaced. */
  #read(index: number): unknown {
    while (this.#values[index] === UNREAD) {
      const payload = this.#seen[index * 2];
      const version = this.#versionAt(index);
      const copy = this.#copy(index);
      if (copy) {
        const value = valueOfCopy(this.#context, copy, this.#cache, index, version);
        this.#remember(index, payload, version, value, copy.stamp);
      } else this.#refresh(index);
    }
    return this.#values[index];
  }

  /** Decodes the cached write for an update to change. Returns UNREAD if that has been replaced. */
  #draft(index: number): unknown {
    const copy = this.#copy(index);
    return copy ? decode(copy, this.#context.scratches) : UNREAD;
  }

  /** Copies the block of the cached write. Returns `undefined` if that has been replaced. */
  #copy(index: number): Block | undefined {
    const payload = this.#seen[index * 2];
    const word = packWord(payload, this.#versionAt(index));
    const seemsCurrent = (): boolean => Atomics.load(this.#words, index * 2) === word;
    const copy = copyBlock(this.#heap, blockOf(payload), this.#context.scratches, seemsCurrent);
    const isValid = Atomics.compareExchange(this.#words, index * 2, word, word) === word;
    return isValid ? (copy ?? throwHeapDamaged()) : undefined;
  }

  /** Copies a value into the heap, and releases `prepared`. */
  #stage(value: unknown, prepared: PreparedValue): Staged {
    const origin = originOf(this.#context, value, prepared);
    const payload = writePayload(this.#heap, prepared, origin);
    releaseValue(prepared, this.#context.scratches);
    return { payload, cached: origin === 0 ? value : UNREAD };
  }

  /** Replaces the cached write and frees its block, if the slot still has it. Returns whether it did. */
  #publish(index: number, { payload, cached }: Staged): boolean {
    const old = this.#seen[index * 2];
    const version = this.#versionAt(index);
    const next = nextVersion(version);
    Atomics.compareExchange(this.#versionHints, index * 4 + 2, version, next);
    const expected = packWord(old, version);
    const word = packWord(payload, next);
    if (Atomics.compareExchange(this.#words, index * 2, expected, word) !== expected) return false;
    this.#remember(index, payload, next, cached, 0);
    freePayload(this.#heap, old);
    return true;
  }

  #remember(index: number, payload: number, version: number, value: unknown, origin: number): void {
    this.#seen[index * 2] = payload;
    this.#seen[index * 2 + 1] = version;
    const replaced = this.#values[index];
    if (isObject(replaced) && replaced !== value)
      this.#context.identities.recordReplaced(replaced, this.#cache);
    this.#cache.origins[index] = origin;
    this.#values[index] = value;
  }
}
