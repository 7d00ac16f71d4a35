import type { Mapping } from "../heap/mapping.js";
import { CLOCK } from "../map/layout.js";
import type { Position } from "../map/position.js";
import type { SplitOrderedList } from "../map/split-ordered-list.js";
import { isValue } from "./claims.js";
import { TRIED, HAND, FRAMES } from "./layout.js";

/*
 * Chooses what a cache evicts, by the clock algorithm with counters. Each entry with a value is in a frame of
 * a circle. A read counts a use in the entry. A hand goes round and takes one use from each entry that it
 * passes, until it meets one that has none. So keys that are read often outlast a scan of others.
 *
 * An entry keeps its frame when it is deleted, and the next insert reuses that entry. So in a full cache a new
 * key takes the place of the last victim, just behind the hand, and no frame changes. An entry that has no frame
 * takes that of one without a value. There are twice as many frames as values, so it soon finds one.
 *
 * An entry's CLOCK word has its uses, and above them the frame that it was last put into. Both are hints, so a
 * race on that word or on the hand can only make the choice worse.
 */
const USE_BITS = 2;
const MAX_USES = 3;
/** An eviction spares at most this many entries, so it takes a bounded time even if all have been used. */
const MAX_SPARED = 1024;

export function framesFor(maxValues: number): number {
  return 2 * maxValues;
}

/** What the clock needs from its cache. */
export interface Evicting {
  hasExpired(entry: Position): boolean;
  /** Returns `false` if the entry has changed since. */
  remove(entry: Position): boolean;
}

export class EvictionClock {
  readonly #words: Int32Array;
  readonly #frames: number;
  readonly #mapping: Mapping;
  readonly #list: SplitOrderedList;
  readonly #cache: Evicting;

  constructor(words: Int32Array, mapping: Mapping, list: SplitOrderedList, cache: Evicting) {
    this.#words = words;
    this.#frames = words.length - FRAMES;
    this.#mapping = mapping;
    this.#list = list;
    this.#cache = cache;
  }

  countUse(node: number): void {
    const word = this.#load(node);
    if ((word & MAX_USES) < MAX_USES) this.#replace(node, word, word + 1);
  }

  /**
   * Prepares an entry for its first value. `hasEvicted` tells whether the hand has just moved to make room for it.
   * If not, an old frame may lie right before the hand, so there the entry gets one use.
   */
  admit(node: number, hasEvicted: boolean): void {
    const uses = this.#hasFrame(node) && !hasEvicted ? 1 : 0;
    Atomics.store(this.#mapping.words, node + CLOCK, (this.#load(node) & ~MAX_USES) | uses);
    this.enlist(node);
  }

  /** Gives an entry a frame, unless it has one. Call this again once it has its value. */
  enlist(node: number): void {
    for (let tries = 1; !this.#hasFrame(node); tries++) {
      // Threads that insert at once may have filled every frame of a small cache.
      if (tries > this.#frames) this.evict(node);
      const frame = this.#nextToTry();
      const occupant = Atomics.load(this.#words, FRAMES + frame);
      if (this.#valueAt(occupant)) continue;
      if (Atomics.compareExchange(this.#words, FRAMES + frame, occupant, node) !== occupant)
        continue;
      Atomics.store(this.#mapping.words, node + CLOCK, frame << USE_BITS);
      // The occupant may have got a value meanwhile, from a thread that saw it in this frame.
      if (this.#valueAt(occupant)) this.enlist(occupant);
      return;
    }
  }

  /** Removes one value, but not that of `kept`. Returns `false` if a whole lap has shown no other. */
  evict(kept?: number): boolean {
    const start = Atomics.load(this.#words, HAND);
    const frames = Math.min(Atomics.load(this.#words, TRIED), this.#frames);
    let spared = 0;
    for (let frame = start, empty = 0; empty < frames;) {
      const node = Atomics.load(this.#words, FRAMES + frame);
      frame = (frame + 1) % frames;
      const entry = node === kept ? undefined : this.#valueAt(node);
      empty = entry ? 0 : empty + 1;
      if (!entry) continue;
      const word = this.#load(node);
      if ((word & MAX_USES) > 0 && ++spared <= MAX_SPARED && !this.#cache.hasExpired(entry)) {
        this.#replace(node, word, word - 1);
      } else if (this.#cache.remove(entry)) {
        Atomics.compareExchange(this.#words, HAND, start, frame);
        return true;
      }
    }
    return false;
  }

  /** Once all frames have been used, TRIED goes round between one and two times their number. */
  #nextToTry(): number {
    for (;;) {
      const tried = Atomics.load(this.#words, TRIED);
      const next = tried + 1 === 2 * this.#frames ? this.#frames : tried + 1;
      if (Atomics.compareExchange(this.#words, TRIED, tried, next) === tried)
        return tried % this.#frames;
    }
  }

  #hasFrame(node: number): boolean {
    // In an entry that is new from the heap, the word is the link of a single chunk, which is 0.
    const frame = this.#load(node) >>> USE_BITS;
    return Atomics.load(this.#words, FRAMES + frame) === node;
  }

  #valueAt(node: number): Position | undefined {
    const entry = node === 0 ? undefined : this.#list.entryAt(node);
    return entry && isValue(entry.payload) ? entry : undefined;
  }

  /** The list has looked at the entry before, so the views reach it. */
  #load(node: number): number {
    return Atomics.load(this.#mapping.words, node + CLOCK);
  }

  #replace(node: number, expected: number, word: number): void {
    Atomics.compareExchange(this.#mapping.words, node + CLOCK, expected, word);
  }
}
