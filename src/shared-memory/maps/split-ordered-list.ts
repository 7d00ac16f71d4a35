import type { MapKey } from "../../common/memory/map-storage.js";
import { randomId } from "../../common/memory/thread.js";
import { FreeList } from "../heap/free-list.js";
import type { Heap } from "../heap/heap.js";
import { CHUNK_WORDS } from "../heap/runs.js";
import { payloadOf } from "../heap/versioned-word.js";
import { BucketTable } from "./bucket-table.js";
import { type KeyBuffer, keyChainOf } from "./key-buffer.js";
import {
  DEAD,
  FREE_ENTRIES,
  LAST_DELETED,
  LINK,
  LINKED,
  MARKED,
  ORDER_LIMIT,
  SEED,
  SIZE,
  VACANT,
  VALUE,
} from "./layout.js";
import { chunkOf, Nodes, isEntryOrder, successorOf, targetOf } from "./nodes.js";

/*
 * A lock-free hash table from keys to payloads: the split-ordered list of Shalev and Shavit, on the
 * linked list of Michael. All entries lie in one list, sorted by their hash, and the head of each bucket
 * is a shortcut into it.
 *
 * Every write takes effect at one compare-and-set of an entry's value word. An insert first links a
 * VACANT entry, and then fills it. A delete makes the entry DEAD, after which any thread that comes by
 * may mark it and unlink it. So an entry that has a value is in the list, and is the only one there with
 * its key.
 *
 * An unlinked entry goes to the map's own free list, never back to the heap, and its two words keep their
 * versions. So whatever a link once pointed to is still a node of this map, and a compare-and-set that
 * expects a word from before the reuse fails. docs/internals/maps.md has the argument in full.
 */

/** Where a search for `order` ended. */
export interface Position {
  readonly order: number;
  /** Whether `node` is the key's entry. If not, it is the node after which that entry belongs. */
  readonly isFound: boolean;
  readonly node: number;
  /** The entry's value word if it was found, and otherwise the node's link. */
  readonly word: bigint;
  /** The value's payload, which is VACANT if the key is absent. */
  readonly payload: number;
  /** If no entry was found, the order of the node that follows, or ORDER_LIMIT. */
  readonly nextOrder: number;
}

function entryAt(order: number, node: number, word: bigint): Position {
  return { order, isFound: true, node, word, payload: payloadOf(word), nextOrder: 0 };
}

function gapAfter(order: number, node: number, link: bigint, nextOrder: number): Position {
  return { order, isFound: false, node, word: link, payload: VACANT, nextOrder };
}

export class SplitOrderedList {
  readonly #heap: Heap;
  readonly #header: Int32Array;
  readonly #nodes: Nodes;
  readonly #buckets: BucketTable;
  readonly #freeEntries: FreeList;
  readonly #key: KeyBuffer;
  readonly #seed0: number;
  readonly #seed1: number;

  constructor(heap: Heap, header: Int32Array, key: KeyBuffer) {
    this.#heap = heap;
    this.#header = header;
    this.#nodes = new Nodes(heap.mapping);
    this.#buckets = new BucketTable(heap, header);
    const headerLongs = new BigInt64Array(header.buffer, header.byteOffset, 1);
    this.#freeEntries = new FreeList(heap.mapping, headerLongs, FREE_ENTRIES);
    this.#key = key;
    this.#seed0 = Atomics.load(header, SEED);
    this.#seed1 = Atomics.load(header, SEED + 1);
  }

  /** Makes an empty list on a zeroed header. Throws a RangeError if the heap is full. */
  static create(heap: Heap, header: Int32Array): void {
    BucketTable.create(heap, header);
    Atomics.store(header, SEED, randomId());
    Atomics.store(header, SEED + 1, randomId());
    const firstHead = new BucketTable(heap, header).headOf(0);
    new Nodes(heap.mapping).overwrite(firstHead, LINK, LINKED);
  }

  size(): number {
    // The delete of an entry may be counted before its insert.
    return Math.max(Atomics.load(this.#header, SIZE), 0);
  }

  /** The result may be wrong, and counts only once `validate` or `replace` has succeeded with it. */
  find(key: MapKey): Position {
    this.#key.encode(key);
    const order = (this.#key.hash(this.#seed0, this.#seed1) >>> 2) | 1;
    return this.#search(this.#buckets.bucketOf(order), order, this.#key);
  }

  /**
   * Whether the position is right, along with any plain reads of its key and its value since `find`. As
   * for a slot, this takes a compare-and-set, since plain reads may be reordered after a load.
   */
  validate({ isFound, node, word }: Position): boolean {
    return !isFound || this.#nodes.compareAndSet(node, VALUE, word, word);
  }

  /**
   * Gives `key` a new payload, unless its position has changed. VACANT deletes it. Returns the position
   * that the write was made at, for `finishWrite`, or `undefined`. If the heap is full, it throws and
   * changes nothing.
   */
  replace(key: MapKey, position: Position, payload: number): Position | undefined {
    // `find` has already validated that the key is absent.
    if (payload === VACANT && position.payload === VACANT) return position;
    const target = position.isFound ? position : this.#linkEntry(key, position);
    const written = payload === VACANT ? DEAD : payload;
    return target && this.#nodes.replace(target.node, VALUE, target.word, written)
      ? target
      : undefined;
  }

  /** Does what is left after an insert or a delete has taken effect. No other thread waits for it. */
  finishWrite({ order, payload: old }: Position, payload: number): void {
    if (old === VACANT && payload !== VACANT) {
      this.#buckets.growFor(Atomics.add(this.#header, SIZE, 1) + 1);
    } else if (old !== VACANT && payload === VACANT) {
      Atomics.add(this.#header, SIZE, -1);
      Atomics.store(this.#header, LAST_DELETED, order);
      this.#search(this.#buckets.bucketOf(order), order);
    }
  }

  /** Goes once round all orders, so it meets each key at most once, and holds nothing between keys. */
  *keys(): IterableIterator<MapKey> {
    // A cache may make room by deleting the first key again and again. If that were always the one with
    // the lowest order, the rest would crowd into the last buckets.
    const start = Atomics.load(this.#header, LAST_DELETED);
    yield* this.#keysBetween(start, ORDER_LIMIT);
    yield* this.#keysBetween(0, start);
  }

  *#keysBetween(start: number, end: number): IterableIterator<MapKey> {
    for (let order = start; order < end;) {
      const entries: Position[] = [];
      const { nextOrder } = this.#search(this.#buckets.bucketOf(order), order, undefined, entries);
      const keys = entries.map((entry) => this.#keyAt(entry));
      if (keys.includes(undefined)) continue;
      yield* keys as MapKey[];
      order = nextOrder;
    }
  }

  /** Returns `undefined` if the entry has changed. */
  #keyAt(position: Position): MapKey | undefined {
    this.#key.readFrom(this.#heap.mapping, position.node);
    return this.validate(position) ? this.#key.decode() : undefined;
  }

  /**
   * Walks from the head of `bucket` to the entry with `key`, or else past all nodes up to `order`. On the
   * way it unlinks the dead entries of that order, and adds those that have a value to `passed`.
   */
  #search(bucket: number, order: number, key?: KeyBuffer, passed?: Position[]): Position {
    const nodes = this.#nodes;
    restart: for (;;) {
      if (passed) passed.length = 0;
      let previous = this.#buckets.headOf(bucket);
      let link = nodes.load(previous, LINK);
      if ((payloadOf(link) & LINKED) === 0) {
        this.#linkHead(bucket, previous, link);
        continue;
      }
      for (;;) {
        const node = targetOf(link);
        if (node === 0) return gapAfter(order, previous, link, ORDER_LIMIT);
        const nodeOrder = nodes.orderOf(node);
        const entry =
          nodeOrder === order && isEntryOrder(order)
            ? entryAt(order, node, nodes.load(node, VALUE))
            : undefined;
        let hasKey = false;
        if (entry && key && entry.payload !== DEAD) {
          hasKey = key.isIn(this.#heap.mapping, node);
          // An entry with a value is in the list, however this thread came to it. A vacant one may not be.
          if (hasKey && entry.payload !== VACANT) return entry;
          if (!this.validate(entry)) continue restart;
        }
        const next = nodeOrder > order ? 0n : nodes.load(node, LINK);
        // If the link is unchanged, `node` was in the list all along, and what was read from it is right.
        if (nodes.load(previous, LINK) !== link) continue restart;
        if (nodeOrder > order) return gapAfter(order, previous, link, nodeOrder);
        if (payloadOf(next) & MARKED) {
          if (nodes.replace(previous, LINK, link, targetOf(next) | LINKED)) this.#recycle(node);
          continue restart;
        }
        if (entry?.payload === DEAD) {
          nodes.replace(node, LINK, next, payloadOf(next) | MARKED);
          continue restart;
        }
        if (hasKey) return entry!;
        if (entry && entry.payload !== VACANT) passed?.push(entry);
        // To meet another head suggests that the table has grown.
        if (!isEntryOrder(nodeOrder)) this.#buckets.refresh();
        previous = node;
        link = next;
      }
    }
  }

  /**
   * Takes one step towards putting a head into the list. Any number of threads may do so at once. Its
   * link was loaded before the search, so a search that is out of date cannot overwrite a later one's.
   */
  #linkHead(bucket: number, head: number, headLink: bigint): void {
    const nodes = this.#nodes;
    const parent = bucket & (bucket - 1);
    const { node, word } = this.#search(parent, bucket);
    if (node === head) return void nodes.replace(head, LINK, word, payloadOf(word) | LINKED);
    nodes.setOrder(head, bucket);
    const next = targetOf(word);
    const prepared = successorOf(headLink, next);
    if (
      nodes.compareAndSet(head, LINK, headLink, prepared) &&
      nodes.replace(node, LINK, word, head | LINKED)
    ) {
      nodes.replace(head, LINK, prepared, next | LINKED);
    }
  }

  /** Links a vacant entry into the gap, unless the list has changed there. */
  #linkEntry(key: MapKey, gap: Position): Position | undefined {
    const nodes = this.#nodes;
    const entry = this.#newEntry(key);
    nodes.setOrder(entry, gap.order);
    nodes.overwrite(entry, LINK, targetOf(gap.word) | LINKED);
    const word = nodes.overwrite(entry, VALUE, VACANT);
    if (nodes.replace(gap.node, LINK, gap.word, entry | LINKED))
      return entryAt(gap.order, entry, word);
    this.#recycle(entry);
    return undefined;
  }

  /** Returns an entry with `key` in it, which the caller owns. */
  #newEntry(key: MapKey): number {
    // The user's code may have used the buffer since `find`.
    this.#key.encode(key);
    const chain = this.#key.writeChain(this.#heap);
    try {
      const entry = (this.#freeEntries.pop(1, 1) || this.#heap.allocate(1)) * CHUNK_WORDS;
      this.#key.writeTo(this.#heap.mapping, entry, chain);
      return entry;
    } catch (error) {
      this.#heap.free(chain);
      throw error;
    }
  }

  #recycle(entry: number): void {
    this.#heap.free(keyChainOf(this.#heap.mapping, entry));
    this.#freeEntries.push(chunkOf(entry), false);
  }
}
