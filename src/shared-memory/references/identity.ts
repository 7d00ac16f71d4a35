import { randomId } from "../../common/memory/thread.js";
import type { ThreadTable } from "../../common/memory/thread-table.js";
import { FastWeakMap } from "./fast-weak-map.js";

/*
 * Which of this thread's objects stand for which writes.
 *
 * The attachments of a reference have one Cache, found through the thread's table, and an object keeps
 * its cache alive for as long as it is in that one and no other. The table can forget, though, so compare-and-set relies on two things that cannot
 * be lost while the object exists. A decoded copy is noted with its slot and version. An object that
 * this thread stores gets an origin, a number that is written into the block: a note of every slot
 * that holds it would grow for ever if it is a constant that each task stores.
 */

/** This thread's view of some slots: for each a value, and the write that it came from. */
export interface SlotCache {
  readonly id: string;
  readonly values: unknown[];
  /** For each slot a payload and a version. */
  readonly seen: Int32Array;
  /** For each slot whose value is an object. */
  readonly origins: number[];
}

export function newCache(id: string, values: unknown[]): SlotCache {
  const { length } = values;
  return { id, values, seen: new Int32Array(length * 2), origins: new Array(length).fill(0) };
}

interface Provenance {
  /** Of the first slots that held the object. */
  readonly id: string;
  /** Their cache. Holding on to it for longer would keep later values, and chains of older caches. */
  cache: SlotCache | undefined;
  /** Where it was decoded from. The version is 0 if it was not. */
  readonly index: number;
  readonly version: number;
  /** 0 until this thread stores it. */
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

  recordDecoded(copy: object, cache: SlotCache, index: number, version: number): void {
    // An `unpack` may return an object that it has returned before.
    const origin = this.#provenances.get(copy)?.origin ?? 0;
    this.#provenances.set(copy, { id: cache.id, cache, index, version, origin });
  }

  /** The origin of an object that is about to be stored through `cache`. */
  recordStored(object: object, cache: SlotCache): number {
    const provenance = this.#provenances.get(object);
    if (!provenance) {
      const origin = this.#nextOrigin++;
      this.#provenances.set(object, { id: cache.id, cache, index: 0, version: 0, origin });
      return origin;
    }
    if (provenance.origin === 0) provenance.origin = this.#nextOrigin++;
    provenance.cache = provenance.id === cache.id ? cache : undefined;
    // It then keeps no cache alive, so a new one has to be able to find it.
    if (!provenance.cache && !this.#table.find(provenance.origin)) {
      this.#table.add(provenance.origin, object);
      this.#table.endCall();
    }
    return provenance.origin;
  }

  recordReplaced(object: object, cache: SlotCache): void {
    const provenance = this.#provenances.get(object);
    if (provenance?.cache === cache) provenance.cache = undefined;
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
