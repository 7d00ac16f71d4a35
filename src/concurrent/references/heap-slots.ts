import type { SharedSlots, SlotsRegion } from "../../common/memory/slots.js";
import { type Path, ROOT } from "../../common/support/paths.js";
import { freeBlock, readBlock, writeBlock } from "../heap/blocks.js";
import { decode, encode, type Encoded } from "../../values/codec.js";
import type { Heap } from "../heap/heap.js";
import { blockOf, blockPayload, immediatePayload, immediateValue } from "./payload.js";
import { nextVersion, packWord, payloadOf, versionOf } from "../heap/versioned-word.js";

/*
 * Lock-free references between threads.
 *
 * Layout: a slot is 16 bytes: a 64-bit word (payload, version) and a 32-bit herald.
 *
 * Invariant: the block that a word names is complete, and nobody writes to it while it is named.
 * A writer fills a block of its own and publishes it with one compare-and-set, its linearization
 * point. That makes it the sole owner of the old block, which it frees at once.
 *
 * A reader copies the block and then loads the word again; if that is unchanged, the block was
 * named all along and the copy is whole. Every write advances the version, so a reused block gives
 * a different word (no ABA) unless a thread sleeps through an exact multiple of 2^32 - 1 writes.
 * Content is read and written with Atomics too, so all these accesses fall in one total order, on
 * ARM as on x86: a copy that saw a reuse is followed by a load that sees the write before it.
 *
 * The herald spares an unchanged load the 64-bit read, which makes a bigint. A writer moves it to
 * the next version before its compare-and-set, so while it equals the version that a thread has
 * cached, the word has not changed.
 *
 * A killed writer leaks one block at most, and may leave the herald one ahead, which sends loads
 * down the slow path until the next write. docs/reference-heap.md has the argument in full.
 */
export const SLOT_BYTES = 16;

/** A value ready to be written: its payload if it is immediate, otherwise its text. */
export type Prepared = number | Encoded;

export function prepare(value: unknown, root: Path): Prepared {
  return immediatePayload(value) ?? encode(value, root);
}

export class HeapSlots implements SharedSlots<unknown> {
  readonly region: SlotsRegion;
  readonly #heap: Heap;
  readonly #words: BigInt64Array;
  readonly #heralds: Int32Array;
  /** This thread's cache: for each slot a value, and the payload and version it was seen under. */
  readonly #values: unknown[];
  readonly #seen: Int32Array;
  /** The word that this thread published last, which saves its next write making that bigint again. */
  #lastPayload = 0;
  #lastVersion = 0;
  #lastWord = 0n;

  constructor(region: SlotsRegion, heap: Heap, values: unknown[]) {
    const { buffer, byteOffset, size } = region;
    this.region = region;
    this.#heap = heap;
    this.#words = new BigInt64Array(buffer, byteOffset, size * 2);
    this.#heralds = new Int32Array(buffer, byteOffset, size * 4);
    this.#values = values;
    this.#seen = new Int32Array(size * 2);
  }

  /** Fills a slot that no other thread knows yet with the value that is in the cache. */
  initialize(index: number, prepared: Prepared): void {
    const payload = this.#write(prepared);
    Atomics.store(this.#words, index * 2, packWord(payload, 1));
    Atomics.store(this.#heralds, index * 4 + 2, 1);
    this.#remember(index, payload, 1, this.#values[index]);
  }

  load(index: number): unknown {
    return Atomics.load(this.#heralds, index * 4 + 2) === this.#seen[index * 2 + 1]
      ? this.#values[index]
      : this.#refresh(index);
  }

  store(index: number, value: unknown): void {
    this.#release(this.#swap(index, this.#write(prepare(value, ROOT)), value));
  }

  exchange(index: number, value: unknown): unknown {
    return this.#replaceIf(index, value, () => true);
  }

  compareExchange(index: number, expected: unknown, value: unknown): unknown {
    // An equal primitive that was written meanwhile still matches, so only a real mismatch ends this.
    return this.#replaceIf(index, value, (current) => Object.is(current, expected));
  }

  /** Returns the value that it found. That is decoded before the write, since decoding can throw. */
  #replaceIf(index: number, value: unknown, matches: (current: unknown) => boolean): unknown {
    // First, so that a value that cannot be shared is refused whether or not the comparison holds.
    const prepared = prepare(value, ROOT);
    let current = this.load(index);
    if (!matches(current)) return current;
    const payload = this.#write(prepared);
    let unused = payload;
    try {
      do {
        const old = this.#seen[index * 2];
        if (this.#publish(index, old, this.#seen[index * 2 + 1], payload, value)) {
          unused = old;
          break;
        }
        current = this.#refresh(index);
      } while (matches(current));
      return current;
    } finally {
      this.#release(unused);
    }
  }

  #refresh(index: number): unknown {
    for (;;) {
      const word = Atomics.load(this.#words, index * 2);
      const payload = payloadOf(word);
      const version = versionOf(word);
      if (payload === this.#seen[index * 2] && version === this.#seen[index * 2 + 1])
        return this.#values[index];
      if (!blockOf(payload))
        return this.#remember(index, payload, version, immediateValue(payload));
      const copy = readBlock(
        this.#heap,
        blockOf(payload),
        () => Atomics.load(this.#words, index * 2) === word,
      );
      if (copy) return this.#remember(index, payload, version, decode(copy));
    }
  }

  /** Publishes over whatever is there and returns the payload that it replaced. */
  #swap(index: number, payload: number, value: unknown): number {
    // The cached word is a guess that saves a load when this thread was the last to write.
    let old = this.#seen[index * 2];
    let version = this.#seen[index * 2 + 1];
    while (!this.#publish(index, old, version, payload, value)) {
      const word = Atomics.load(this.#words, index * 2);
      old = payloadOf(word);
      version = versionOf(word);
    }
    return old;
  }

  #publish(index: number, old: number, version: number, payload: number, value: unknown): boolean {
    const next = nextVersion(version);
    Atomics.compareExchange(this.#heralds, index * 4 + 2, version, next);
    const expected =
      old === this.#lastPayload && version === this.#lastVersion
        ? this.#lastWord
        : packWord(old, version);
    const word = packWord(payload, next);
    if (Atomics.compareExchange(this.#words, index * 2, expected, word) !== expected) return false;
    this.#lastPayload = payload;
    this.#lastVersion = next;
    this.#lastWord = word;
    this.#remember(index, payload, next, value);
    return true;
  }

  #remember(index: number, payload: number, version: number, value: unknown): unknown {
    this.#seen[index * 2] = payload;
    this.#seen[index * 2 + 1] = version;
    return (this.#values[index] = value);
  }

  #write(prepared: Prepared): number {
    return typeof prepared === "number" ? prepared : blockPayload(writeBlock(this.#heap, prepared));
  }

  #release(payload: number): void {
    if (blockOf(payload)) freeBlock(this.#heap, blockOf(payload));
  }
}
