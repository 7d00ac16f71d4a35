import { randomId } from "../../common/host/ids.js";
import { FastWeakMap } from "./fast-weak-map.js";

/*
 * `compareAndSet` compares objects by identity, but a shared slot holds only bytes. So each thread
 * records which of its objects belong to which write.
 *
 * All attachments of a reference in one thread use one SlotCache, which they find through the
 * ThreadTable. A cache holds only decoded copies, and never an object of the caller's. A copy keeps its
 * cache alive while it is the current value in it.
 *
 * The table may evict a cache, so compare-and-set relies only on the object's own Provenance. For a
 * decoded copy, that has the slot and the version that it was read from. For an object that this thread
 * stored, it has an origin, which is a unique number that is also written into the block. Listing every
 * slot that holds the object would not do, since that list would grow for ever for a constant that each
 * task stores.
 */

/** This stands in for a value that the thread has not decoded. */
export const UNREAD = /* @__PURE__ */ Symbol.for("multiplatform-atomics.unread");

/** An expected value that matches any other. */
export const ANY = /* @__PURE__ */ Symbol("any value");

/** What a decoded copy keeps alive: the cache of its slots, or only the id of its map. */
export interface Holder {
  readonly id: string;
}

interface Provenance {
  /**
   * With `index` and `version`, the slots or the map that the object was decoded from. The version is 0 if
   * it was not decoded.
   */
  readonly id: string;
  readonly index: number;
  readonly version: number;
  /**
   * Their holder, while the object is current in it. Keeping it longer would retain later values, and
   * chains of older caches.
   */
  holder: Holder | undefined;
  /** This is 0 until this thread stores the object. */
  origin: number;
}

export class Identities {
  readonly #provenances = new FastWeakMap<Provenance>();
  /** Origins count up from a random start, so that no other thread makes the same. */
  #nextOrigin = randomId() + 1;

  recordDecoded(copy: object, holder: Holder, index: number, version: number): void {
    // An `unpack` may return an object that it has returned before.
    const origin = this.#provenances.get(copy)?.origin ?? 0;
    this.#provenances.set(copy, { id: holder.id, index, version, holder, origin });
  }

  /** Returns the origin of an object that is about to be stored. */
  recordStored(object: object): number {
    const provenance = this.#provenances.get(object);
    if (provenance) return (provenance.origin ||= this.#nextOrigin++);
    const origin = this.#nextOrigin++;
    this.#provenances.set(object, { id: "", index: 0, version: 0, holder: undefined, origin });
    return origin;
  }

  recordReplaced(object: object, holder: Holder): void {
    const provenance = this.#provenances.get(object);
    if (provenance?.holder === holder) provenance.holder = undefined;
  }

  /** Whether `object` is this thread's object for the write that a slot holds. */
  isFromWrite(object: object, id: string, index: number, version: number, origin: number): boolean {
    const provenance = this.#provenances.get(object);
    if (!provenance) return false;
    if (provenance.origin !== 0 && provenance.origin === origin) return true;
    return provenance.version === version && provenance.index === index && provenance.id === id;
  }
}
