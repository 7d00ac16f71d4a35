import type { SharedSlots, StorageRegion } from "../../common/memory/slots.js";
import { isPrimitive } from "../../common/support/describe.js";
import { isObject } from "../../common/support/object-kinds.js";
import { copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { nextVersion, packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import type { SlotCache } from "./identity.js";
import {
  blockOf,
  freePayload,
  immediateValue,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "./payload.js";
import type { ThreadContext } from "./thread-context.js";
import { originOf, valueOfCopy } from "./tracked-values.js";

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

/** An expected value that matches whatever the slot holds. */
const ANY = /* @__PURE__ */ Symbol("any value");

export class HeapSlots implements SharedSlots<unknown> {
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

  /** Writes the cached value into a slot that no other thread knows yet. */
  initialize(index: number, prepared: PreparedValue): void {
    const value = this.#values[index];
    const origin = originOf(this.#context, value, prepared, this.#cache);
    const payload = writePayload(this.#heap, prepared, origin);
    Atomics.store(this.#words, index * 2, packWord(payload, 1));
    Atomics.store(this.#versionHints, index * 4 + 2, 1);
    this.#remember(index, payload, 1, value, origin);
  }

  load(index: number): unknown {
    return Atomics.load(this.#versionHints, index * 4 + 2) === this.#seen[index * 2 + 1]
      ? this.#values[index]
      : this.#refresh(index);
  }

  store(index: number, value: unknown): void {
    const prepared = prepareValue(value, this.#context.reference);
    const origin = originOf(this.#context, value, prepared, this.#cache);
    const payload = writePayload(this.#heap, prepared, origin);
    // The first attempt expects the cached word, which saves a load if this thread was the last to
    // write.
    let old = this.#seen[index * 2];
    let version = this.#seen[index * 2 + 1];
    while (!this.#publish(index, old, version, payload)) {
      const word = Atomics.load(this.#words, index * 2);
      old = payloadOf(word);
      version = versionOf(word);
    }
    this.#remember(index, payload, nextVersion(version), value, origin);
    freePayload(this.#heap, old);
    releaseValue(prepared, this.#context.scratches);
  }

  exchange(index: number, value: unknown): unknown {
    return this.compareExchange(index, ANY, value);
  }

  compareExchange(index: number, expected: unknown, value: unknown): unknown {
    // Loading may run an `unpack`, so it must not come between encoding the value and writing it.
    this.load(index);
    // A value that cannot be shared throws whether or not the comparison succeeds.
    const prepared = prepareValue(value, this.#context.reference);
    const found = this.#replace(index, expected, value, prepared);
    releaseValue(prepared, this.#context.scratches);
    return found;
  }

  versionOf(index: number): number {
    return this.#seen[index * 2 + 1];
  }

  /**
   * Writes `value` if the slot holds `expected`, and returns what it held. The caller has loaded that
   * already, since decoding can throw.
   */
  #replace(index: number, expected: unknown, value: unknown, prepared: PreparedValue): unknown {
    if (!this.#holds(index, expected)) return this.#values[index];
    const origin = originOf(this.#context, value, prepared, this.#cache);
    const payload = writePayload(this.#heap, prepared, origin);
    let unused = payload;
    try {
      // Another thread may have written an equal primitive meanwhile, which still matches. So a lost
      // race is retried.
      do {
        const found = this.#values[index];
        const old = this.#seen[index * 2];
        const version = this.#seen[index * 2 + 1];
        if (this.#publish(index, old, version, payload)) {
          unused = old;
          this.#remember(index, payload, nextVersion(version), value, origin);
          return found;
        }
        this.#refresh(index);
      } while (this.#holds(index, expected));
      return this.#values[index];
    } finally {
      freePayload(this.#heap, unused);
    }
  }

  /**
   * Whether the cached value is `expected`. An earlier copy of the same write also matches, and
   * replaces it in the cache.
   */
  #holds(index: number, expected: unknown): boolean {
    if (expected === ANY || Object.is(this.#values[index], expected)) return true;
    if (isPrimitive(expected)) return false;
    const { id, origins } = this.#cache;
    const version = this.#seen[index * 2 + 1];
    if (
      !this.#context.identities.isFromWrite(expected as object, id, index, version, origins[index])
    ) {
      return false;
    }
    this.#values[index] = expected;
    return true;
  }

  /** Brings the cache up to date with the slot, and returns the value. */
  #refresh(index: number): unknown {
    for (;;) {
      const word = Atomics.load(this.#words, index * 2);
      const payload = payloadOf(word);
      const version = versionOf(word);
      if (payload === this.#seen[index * 2] && version === this.#seen[index * 2 + 1]) {
        return this.#values[index];
      }
      if (blockOf(payload) === 0) {
        return this.#remember(index, payload, version, immediateValue(payload), 0);
      }
      const seemsCurrent = (): boolean => Atomics.load(this.#words, index * 2) === word;
      const copy = copyBlock(this.#heap, blockOf(payload), this.#context.scratches, seemsCurrent);
      const isValid = Atomics.compareExchange(this.#words, index * 2, word, word) === word;
      if (isValid) {
        if (!copy) throwHeapDamaged();
        const value = valueOfCopy(this.#context, copy, this.#cache, index, version);
        return this.#remember(index, payload, version, value, copy.origin);
      }
    }
  }

  /**
   * Replaces the slot's word, if it still has the payload `old` and `version`. Returns whether it did.
   */
  #publish(index: number, old: number, version: number, payload: number): boolean {
    const next = nextVersion(version);
    Atomics.compareExchange(this.#versionHints, index * 4 + 2, version, next);
    const expected = packWord(old, version);
    const word = packWord(payload, next);
    return Atomics.compareExchange(this.#words, index * 2, expected, word) === expected;
  }

  #remember(
    index: number,
    payload: number,
    version: number,
    value: unknown,
    origin: number,
  ): unknown {
    this.#seen[index * 2] = payload;
    this.#seen[index * 2 + 1] = version;
    const replaced = this.#values[index];
    if (isObject(replaced) && replaced !== value)
      this.#context.identities.recordReplaced(replaced, this.#cache);
    this.#cache.origins[index] = origin;
    this.#values[index] = value;
    return value;
  }
}
