import { type CacheEntries, hasExpired, writeTimeFor } from "../../common/cache/cache-entries.js";
import type { ClaimCell, Computation } from "../../common/cache/computation.js";
import { ROOT } from "../../common/core/paths.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import type { LocalState } from "../../common/locks/local-state.js";
import type { MapKey } from "../../common/map/keys.js";
import { sizeOf } from "../../values/encoded.js";
import { chunksOf, stampOf } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { successorOf } from "../heap/versioned-word.js";
import { ABSENT, MAP_HEADER_BYTES, VALUE } from "../map/layout.js";
import { MapReader } from "../map/map-reader.js";
import { entryAt, type Position } from "../map/position.js";
import { SplitOrderedList } from "../map/split-ordered-list.js";
import { SharedCells } from "../shared-cells.js";
import {
  blockOf,
  freePayload,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { claimOf, isAlive, isClaim, isValue, PLACEHOLDER } from "./claims.js";
import { type Evicting, EvictionClock, framesFor } from "./eviction-clock.js";
import { FRAMES, NEXT_PURGE, VALUES } from "./layout.js";
import { maxEntriesIn, Room } from "./room.js";

/** A pass over the whole list is worth its time only if that has a claim for this many of its chunks. */
const CHUNKS_PER_CLAIM = 8;

/** The index of an entry's value word among the heap's 64-bit words. */
function indexOf({ node }: Position): number {
  return (node + VALUE) >> 1;
}

/** Its `size` is the most values that the cache keeps in its heap. */
export interface CacheRegion extends StorageRegion {
  readonly ttl: number;
}

/*
 * A cache between threads, on the list of a map. A key's value word holds its value or its claim, so every
 * change to a key is one compare-and-set of that word. A computation keeps the word that it wrote, and writes
 * its result only over that. Any `set` or `delete` in between has advanced the version, and so wins.
 *
 * Waiters sleep on that word too, and whoever replaces a claim notifies it.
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
    return Math.max(this.#values(), 0);
  }

  has(key: MapKey): boolean {
    for (;;) {
      const position = this.#reader.find(key);
      if (!isValue(position.payload)) return false;
      if (!this.hasExpired(position)) return true;
      if (this.remove(position)) return false;
    }
  }

  get(key: MapKey): unknown {
    const { position, value, stamp } = this.#reader.read(key);
    if (value === undefined) return undefined;
    if (hasExpired(stamp, this.#ttl)) return void this.remove(position);
    this.#clock.countUse(position.node);
    return value;
  }

  set(key: MapKey, value: unknown): void {
    this.setPrepared(key, this.#prepare(value), writeTimeFor(this.#ttl));
  }

  /** Like `set`, for a value that has been encoded. It releases `prepared`. */
  setPrepared(key: MapKey, prepared: PreparedValue, writeTime: number): void {
    const payload = this.#writeValue(key, prepared, writeTime);
    // The value counts as evicted at once, but the old one has to go all the same.
    if (payload === "no room") return void this.delete(key);
    for (;;) {
      const position = this.#list.find(key);
      const entry =
        position.payload === ABSENT ? this.#insert(key, position, PLACEHOLDER) : position;
      if (entry === "no room") return freePayload(this.#heap, payload);
      if (entry && this.#tryWrite(entry, payload)) return;
    }
  }

  delete(key: MapKey): boolean {
    for (;;) {
      const position = this.#list.find(key);
      if (position.payload === ABSENT) return false;
      const hadValue = isValue(position.payload) && !this.hasExpired(position);
      if (this.remove(position)) return hadValue;
    }
  }

  clear(): void {
    for (const key of this.#list.iterate((key) => key)) this.delete(key);
  }

  claim(computation: Computation<MapKey>): "compute" | "has value" | ClaimCell {
    const { key, owner } = computation;
    this.#purgeIfDue(owner);
    for (;;) {
      const position = this.#list.find(key);
      const { payload } = position;
      if (isClaim(payload) && isAlive(payload, owner)) return this.#cellOf(position);
      if (isValue(payload)) {
        if (!this.hasExpired(position)) return "has value";
        this.remove(position);
        continue;
      }
      const entry =
        payload === ABSENT
          ? this.#insert(key, position, claimOf(owner))
          : this.#takeOver(position, claimOf(owner));
      computation.entry = entry === "no room" ? undefined : entry;
      if (entry) return "compute";
    }
  }

  isClaimedBy({ entry }: Computation<MapKey>): boolean {
    return entry !== undefined && this.#list.hasKeptValue(entry as Position);
  }

  settle(computation: Computation<MapKey>, value: unknown): void {
    // A result that cannot be shared throws whether or not it would have been kept.
    const prepared = value === undefined ? undefined : this.#prepare(value);
    if (!this.isClaimedBy(computation)) return;
    const entry = computation.entry as Position;
    const payload =
      prepared === undefined
        ? undefined
        : this.#writeValue(computation.key, prepared, writeTimeFor(this.#ttl));
    if (typeof payload !== "number") this.remove(entry);
    else if (!this.#tryWrite(entry, payload)) freePayload(this.#heap, payload);
  }

  /** If the entry has changed since, the answer may be either. */
  hasExpired(entry: Position): boolean {
    if (this.#ttl === Infinity) return false;
    const writeTime = stampOf(this.#heap, blockOf(entry.payload));
    return !this.#list.hasKeptValue(entry) || hasExpired(writeTime, this.#ttl);
  }

  remove(entry: Position): boolean {
    if (!this.#list.tryReplace(entry, ABSENT)) return false;
    if (isValue(entry.payload)) Atomics.add(this.#words, VALUES, -1);
    this.#release(entry);
    this.#list.finishWrite(entry, ABSENT);
    return true;
  }

  /** A value that expires needs a block, whose stamp is the time of its write. */
  #prepare(value: unknown): PreparedValue {
    const encoder = this.#context.cache;
    return this.#ttl < Infinity ? encoder.encode(value, ROOT) : prepareValue(value, encoder);
  }

  /** Returns a payload that the caller owns. It releases `prepared`. */
  #writeValue(key: MapKey, prepared: PreparedValue, writeTime: number): number | "no room" {
    if (typeof prepared === "number") return prepared;
    const { table, scratches } = this.#context;
    table.addBytes(sizeOf(prepared));
    const write = (): number => writePayload(this.#heap, prepared, writeTime);
    const payload = this.#room.provide(key, chunksOf(prepared, writeTime !== 0), write);
    releaseValue(prepared, scratches);
    return payload;
  }

  /** Returns the new entry, or `undefined` if the gap has changed. */
  #insert(key: MapKey, gap: Position, claim: number): Position | undefined | "no room" {
    const entry = this.#room.provide(key, 0, () => this.#list.insert(key, gap, claim));
    if (typeof entry === "object") this.#list.finishWrite(gap, claim);
    return entry;
  }

  /** Returns the entry with its new claim, or `undefined` if it has changed. */
  #takeOver(entry: Position, claim: number): Position | undefined {
    const { order, node, link, word } = entry;
    const taken = entryAt(order, node, link, successorOf(word, claim));
    if (!this.#list.tryReplace(entry, claim)) return undefined;
    this.#release(entry);
    return taken;
  }

  /** Puts a value in the place of an entry's claim or value. Returns `false` if the entry has changed. */
  #tryWrite(entry: Position, payload: number): boolean {
    if (isClaim(entry.payload)) return this.#tryFirstWrite(entry, payload);
    if (!this.#list.tryReplace(entry, payload)) return false;
    this.#release(entry);
    this.#clock.countUse(entry.node);
    return true;
  }

  #tryFirstWrite(entry: Position, payload: number): boolean {
    const { node } = entry;
    const isFull = this.#values() >= this.#maxValues;
    if (!this.#list.hasKeptValue(entry)) return false;
    const hasEvicted = isFull && this.#clock.evict(node);
    this.#clock.admit(node, hasEvicted);
    const isWritten = this.#list.tryReplace(entry, payload);
    if (isWritten) {
      Atomics.add(this.#words, VALUES, 1);
      this.#clock.enlist(node);
      this.#release(entry);
    }
    // Other writers may have taken the room, or have missed a value while this thread moved it to another frame.
    while (this.#values() > this.#maxValues && this.#clock.evict(node));
    return isWritten;
  }

  /** Frees the value that an entry had, or wakes those who wait for the claim that it had. */
  #release(old: Position): void {
    if (isValue(old.payload)) freePayload(this.#heap, old.payload);
    else if (old.payload !== PLACEHOLDER) Atomics.notify(this.#heap.mapping.longs, indexOf(old));
  }

  #cellOf(entry: Position): ClaimCell {
    const { buffer, longs } = this.#heap.mapping;
    const cells = new SharedCells(longs, {
      kind: "int64",
      buffer,
      byteOffset: 0,
      size: longs.length,
    });
    return { cells, index: indexOf(entry), value: entry.word };
  }

  /** Removes the claims of dead threads whenever claims have doubled, since nobody may ask for their keys again. */
  #purgeIfDue(state: LocalState): void {
    const claims = this.#claims();
    const excess = claims - Atomics.load(this.#words, NEXT_PURGE);
    if (excess <= 0 || excess * CHUNKS_PER_CLAIM < this.#list.keptChunks()) return;
    Atomics.store(this.#words, NEXT_PURGE, 2 * claims);
    for (const entry of this.#list.iterate((_, entry) => entry)) {
      if (isClaim(entry.payload) && !isAlive(entry.payload, state)) this.remove(entry);
    }
    Atomics.store(this.#words, NEXT_PURGE, 2 * this.#claims());
  }

  #claims(): number {
    return this.#list.size() - this.#values();
  }

  #values(): number {
    return Atomics.load(this.#words, VALUES);
  }
}
