import {
  type CacheEntries,
  CLAIMED,
  HAS_VALUE,
  hasExpired,
  type Wake,
} from "../../common/cache/cache-entries.js";
import type { Computation } from "../../common/cache/computation.js";
import { ROOT } from "../../common/core/paths.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import type { LocalState } from "../../common/locks/local-state.js";
import type { MapKey } from "../../common/map/keys.js";
import { sizeOf } from "../../values/encoded.js";
import { chunksOf, stampOf } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { successorOf } from "../heap/versioned-word.js";
import { ABSENT, MAP_HEADER_BYTES } from "../map/layout.js";
import { MapReader } from "../map/map-reader.js";
import { entryAt, type Position } from "../map/position.js";
import { SplitOrderedList } from "../map/split-ordered-list.js";
import {
  blockOf,
  freePayload,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { claimIn, hasValue, isAlive, payloadOfClaim, PLACEHOLDER } from "./claims.js";
import { type Evicting, EvictionClock, framesFor } from "./eviction-clock.js";
import { NEXT_PURGE, FRAMES, VALUES } from "./layout.js";
import { maxEntriesIn, Room } from "./room.js";

/** A pass over the whole list is worth its time only if that has a claim for this many of its chunks. */
const CHUNKS_PER_CLAIM = 8;

/** Its `size` is the most values that the cache keeps in its heap. */
export interface CacheRegion extends StorageRegion {
  readonly ttl: number;
}

/*
 * A cache between threads, on the list of a map. A key's value word holds its value or its claim, so every
 * change to a key is one compare-and-set of that word. A computation keeps the word that it wrote, and writes
 * its result only over that. Any `set` or `delete` in between has advanced the version, and so wins.
 *
 * An entry is linked with a claim, even by `set`, and gets its value afterwards. The clock reaches entries
 * without a search, and could not otherwise tell that one with a value is in the list.
 * docs/internals/cache.md has the argument in full.
 */
export class HeapCache implements CacheEntries<MapKey, unknown>, Evicting, SharedForm {
  readonly region: CacheRegion;
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #words: Int32Array;
  readonly #list: SplitOrderedList;
  readonly #reader: MapReader;
  readonly #clock: EvictionClock;
  readonly #room: Room;
  readonly #maxValues: number;
  readonly #ttl: number;

  constructor(region: CacheRegion, heap: Heap, context: ThreadContext) {
    const { id, buffer, byteOffset, size, ttl } = region;
    this.region = region;
    this.#heap = heap;
    this.#context = context;
    this.#words = new Int32Array(buffer, byteOffset + MAP_HEADER_BYTES, FRAMES + framesFor(size));
    this.#list = new SplitOrderedList(region, heap, context, maxEntriesIn(heap));
    this.#reader = new MapReader(id, this.#list, heap, context);
    this.#clock = new EvictionClock(this.#words, heap.mapping, this.#list, this);
    this.#room = new Room(heap, this.#list, this.#clock);
    this.#maxValues = size;
    this.#ttl = ttl;
  }

  size(): number {
    // As for a map, the garbage collector has to hear that the heap has grown.
    this.#heap.mapping.refresh();
    // The removal of a value may be counted before its write.
    return Math.max(Atomics.load(this.#words, VALUES), 0);
  }

  has(key: MapKey): boolean {
    for (;;) {
      const position = this.#reader.find(key);
      if (!hasValue(position.payload)) return false;
      if (!this.hasExpired(position)) return true;
      if (this.remove(position)) return false;
    }
  }

  get(key: MapKey): unknown {
    const { position, value, stamp } = this.#reader.read(key);
    if (value === undefined) return undefined;
    if (this.#ttl < Infinity && hasExpired(stamp, this.#ttl)) return void this.remove(position);
    this.#clock.countUse(position.node);
    return value;
  }

  set(key: MapKey, value: unknown, wake: Wake): void {
    this.setPrepared(key, this.#prepare(value), this.#writeTime(), wake);
  }

  /** Like `set`, for a value that has been encoded. It releases `prepared`. */
  setPrepared(key: MapKey, prepared: PreparedValue, writeTime: number, wake?: Wake): void {
    let unused = this.#writeValue(key, prepared, writeTime);
    try {
      for (;;) {
        const position = this.#list.find(key);
        const entry =
          position.payload === ABSENT && unused !== ABSENT
            ? this.#insert(key, position, PLACEHOLDER)
            : position;
        if (!entry) continue;
        // Without room the value counts as evicted at once, but the old one has to go all the same.
        if (entry.payload === ABSENT) return;
        if (!this.#tryWrite(entry, unused)) continue;
        const payload = unused;
        unused = ABSENT;
        return this.#finishWrite(entry, payload, wake);
      }
    } finally {
      freePayload(this.#heap, unused);
    }
  }

  delete(key: MapKey, wake: Wake): boolean {
    for (;;) {
      const position = this.#list.find(key);
      if (position.payload === ABSENT) return false;
      const hadValue = hasValue(position.payload) && !this.hasExpired(position);
      if (this.remove(position, wake)) return hadValue;
    }
  }

  clear(wake: Wake): void {
    for (const key of this.#list.iterate((key) => key)) this.delete(key, wake);
  }

  claim(computation: Computation<MapKey>): number {
    const { key, claim, owner } = computation;
    this.#purgeIfDue(owner);
    for (;;) {
      const position = this.#list.find(key);
      const earlier = claimIn(position.payload);
      if (isAlive(earlier, owner)) return earlier;
      if (hasValue(position.payload)) {
        if (!this.hasExpired(position)) return HAS_VALUE;
        this.remove(position);
        continue;
      }
      // If there is no room for the claim, its place is the gap. The key is then computed and not kept.
      computation.place =
        position.payload === ABSENT
          ? this.#insert(key, position, claim)
          : this.#takeOver(position, claim);
      if (computation.place) return CLAIMED;
    }
  }

  isClaimedBy({ place }: Computation<MapKey>): boolean {
    return isEntry(place) && this.#list.hasKeptValue(place);
  }

  settle(computation: Computation<MapKey>, value: unknown): void {
    const { key, place } = computation;
    // A result that cannot be shared throws whether or not it would have been kept.
    const prepared = value === undefined ? ABSENT : this.#prepare(value);
    const payload = this.#writeValue(key, prepared, this.#writeTime());
    if (isEntry(place) && this.#tryWrite(place, payload)) this.#finishWrite(place, payload);
    else freePayload(this.#heap, payload);
  }

  /** If the entry has changed since, the answer may be either. */
  hasExpired(entry: Position): boolean {
    if (this.#ttl === Infinity) return false;
    const writeTime = stampOf(this.#heap, blockOf(entry.payload));
    return !this.#list.hasKeptValue(entry) || hasExpired(writeTime, this.#ttl);
  }

  remove(entry: Position, wake?: Wake): boolean {
    const isRemoved = this.#tryWrite(entry, ABSENT);
    if (isRemoved) this.#finishWrite(entry, ABSENT, wake);
    return isRemoved;
  }

  /** A value that expires needs a block, whose stamp is the time of its write. */
  #prepare(value: unknown): PreparedValue {
    const encoder = this.#context.cache;
    return this.#ttl < Infinity ? encoder.encode(value, ROOT) : prepareValue(value, encoder);
  }

  #writeTime(): number {
    return this.#ttl < Infinity ? Date.now() : 0;
  }

  /** Returns a payload that the caller owns, or ABSENT if other writers have all the room. It releases `prepared`. */
  #writeValue(key: MapKey, prepared: PreparedValue, writeTime: number): number {
    if (typeof prepared === "number") return prepared;
    const { table, scratches } = this.#context;
    table.addBytes(sizeOf(prepared));
    const write = (): number => writePayload(this.#heap, prepared, writeTime);
    const payload = this.#room.provide(key, chunksOf(prepared, writeTime !== 0), write, ABSENT);
    releaseValue(prepared, scratches);
    return payload;
  }

  /** Returns the new entry, or `undefined` if the gap has changed, or the gap itself if there is no room. */
  #insert(key: MapKey, gap: Position, claim: number): Position | undefined {
    const insert = (): Position | undefined => this.#list.insert(key, gap, payloadOfClaim(claim));
    const entry = this.#room.provide(key, 0, insert, gap);
    if (entry && entry !== gap) this.#list.finishWrite(gap, entry.payload);
    return entry;
  }

  /** Returns the entry with its new claim, or `undefined` if it has changed. */
  #takeOver(entry: Position, claim: number): Position | undefined {
    const { order, node, link, word } = entry;
    const taken = entryAt(order, node, link, successorOf(word, payloadOfClaim(claim)));
    return this.#list.tryReplace(entry, taken.payload) ? taken : undefined;
  }

  /** Replaces an entry's claim or value, unless the entry has changed. A first value gets its room beforehand. */
  #tryWrite(entry: Position, payload: number): boolean {
    if (payload !== ABSENT && !hasValue(entry.payload)) {
      const isFull = Atomics.load(this.#words, VALUES) >= this.#maxValues;
      if (!this.#list.hasKeptValue(entry)) return false;
      this.#clock.admit(entry.node, isFull && this.#clock.evict(entry.node));
    }
    return this.#list.tryReplace(entry, payload);
  }

  /** Does what is left once `#tryWrite` has succeeded. */
  #finishWrite(old: Position, payload: number, wake?: Wake): void {
    const { node } = old;
    if (payload === ABSENT) {
      if (hasValue(old.payload)) Atomics.add(this.#words, VALUES, -1);
      this.#list.finishWrite(old, ABSENT);
    } else if (hasValue(old.payload)) {
      this.#clock.countUse(node);
    } else {
      Atomics.add(this.#words, VALUES, 1);
      this.#clock.enlist(node);
      // Other threads may have taken the room that was made.
      while (Atomics.load(this.#words, VALUES) > this.#maxValues && this.#clock.evict(node));
    }
    freePayload(this.#heap, old.payload);
    if (claimIn(old.payload) > PLACEHOLDER) wake?.(claimIn(old.payload));
  }

  /** Removes the claims of dead threads whenever claims have doubled, since nobody may ask for their keys again. */
  #purgeIfDue(state: LocalState): void {
    const claims = this.#claims();
    const excess = claims - Atomics.load(this.#words, NEXT_PURGE);
    if (excess <= 0 || excess * CHUNKS_PER_CLAIM < this.#list.keptChunks()) return;
    Atomics.store(this.#words, NEXT_PURGE, 2 * claims);
    for (const entry of this.#list.iterate((_, entry) => entry)) {
      const claim = claimIn(entry.payload);
      if (claim !== 0 && !isAlive(claim, state)) this.remove(entry);
    }
    Atomics.store(this.#words, NEXT_PURGE, 2 * this.#claims());
  }

  #claims(): number {
    return this.#list.size() - Atomics.load(this.#words, VALUES);
  }
}

/** A computation has no place before its claim, and only a gap if there was no room for one. */
function isEntry(place: unknown): place is Position {
  return place !== undefined && (place as Position).payload !== ABSENT;
}
