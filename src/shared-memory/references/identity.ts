import type { ThreadTable } from "../../common/memory/thread-table.js";
import { randomId } from "../../common/memory/thread.js";
import { FastWeakMap } from "./fast-weak-map.js";

/*
 * `compareAndSet` compares objects by identity, but a shared slot holds only bytes. So each thread
 * records which of its objects belong to which write.
 *
 * All attachments of a reference in one thread use one SlotCache, which they find through the
 * ThreadTable. An object keeps that cache alive while it is the current value in it, and in no other
 * cache.
 *
 * The table may evict a cache, so compare-and-set relies only on the object's own Provenance. For a
 * decoded copy, that has the slot and the version that it was read from. For an object that this thread
 * stored, it has an origin, which is a unique number that is also written into the block. Listing every
 * slot that holds the object would not do, since that list would grow for ever for a constant that each
 * task stores.
 */

/** What an object that is stored keeps alive: the cache of its slots, or only the id of its map. */
export interface Holder {
  readonly id: string;
}

/** This thread's cache of some slots: for each, the last value seen and the write that it came from. */
export interface SlotCache extends Holder {
  readonly values: unknown[];
  /** Two numbers for each slot: the payload and the version of that write. */
  readonly seen: Int32Array;
  /** The origin of each slot's value, or 0 if that is not an object. */
  readonly origins: number[];
}

export function newCache(id: string, values: unknown[]): SlotCache {
  const { length } = values;
  return { id, values, seen: new Int32Array(length * 2), origins: new Array(length).fill(0) };
}

interface Provenance {
  /** The id of the first slots or map that held the object. */
  readonly id: string;
  /**
   * Their holder, while the object is current in it. Keeping it longer would retain later values, and
   * chains of older caches.
   */
  holder: Holder | undefined;
  /**
   * With `version`, the slot or entry that the object was decoded from. The version is 0 if it was not decoded.
   */
  readonly index: number;
  readonly version: number;
  /** This is 0 until this thread stores the object. */
  origin: number;
}

export class Identities {
  readonly #table: ThreadTable;
  readonly #provenances = new FastWeakMap<Provenance>();
  /** Origins count up from a random start, so that no other thread makes the same. */
  readonly #firstOrigin = randomId() + 1;
  #nextOrigin = this.#firstOrigin;

  constructor(table: ThreadTable) {
    this.#table = table;
  }

  recordDecoded(copy: object, holder: Holder, index: number, version: number): void {
    // An `unpack` may return an object that it has returned before.
    const origin = this.#provenances.get(copy)?.origin ?? 0;
    this.#provenances.set(copy, { id: holder.id, holder, index, version, origin });
  }

  /** Returns the origin of an object that is about to be stored through `holder`. */
  recordStored(object: object, holder: Holder): number {
    const provenance = this.#provenances.get(object);
    if (!provenance) {
      const origin = this.#nextOrigin++;
      this.#provenances.set(object, { id: holder.id, holder, index: 0, version: 0, origin });
      return origin;
    }
    if (provenance.origin === 0) provenance.origin = this.#nextOrigin++;
    provenance.holder = provenance.id === holder.id ? holder : undefined;
    // An object that is in several caches keeps none of them alive, so a new cache must be able to find
    // it by its origin.
    if (!provenance.holder && !this.#table.find(provenance.origin)) {
      this.#table.add(provenance.origin, object);
      this.#table.endCall();
    }
    return provenance.origin;
  }

  recordReplaced(object: object, holder: Holder): void {
    const provenance = this.#provenances.get(object);
    if (provenance?.holder === holder) provenance.holder = undefined;
  }

  /** The object that this thread stored with this origin, if it is known. */
  find(origin: number): object | undefined {
    const isOwn = origin >= this.#firstOrigin && origin < this.#nextOrigin;
    return isOwn ? this.#table.find(origin) : undefined;
  }

  /** Whether `object` is this thread's object for the write that a slot holds. */
  isFromWrite(object: object, id: string, index: number, version: number, origin: number): boolean {
    const provenance = this.#provenances.get(object);
    if (!provenance) return false;
    if (provenance.origin !== 0 && provenance.origin === origin) return true;
    return provenance.version === version && provenance.index === index && provenance.id === id;
  }
}
