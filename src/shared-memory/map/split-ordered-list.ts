import type { StorageRegion } from "../../common/core/storage.js";
import { randomId } from "../../common/host/ids.js";
import type { MapKey } from "../../common/map/keys.js";
import type { Heap } from "../heap/heap.js";
import { payloadOf, successorOf } from "../heap/versioned-word.js";
import type { ThreadContext } from "../values/thread-context.js";
import { BucketTable } from "./bucket-table.js";
import { EntryPool } from "./entry-pool.js";
import { commonKeyBuffer, type KeyBuffer, keyChainOf } from "./key-buffer.js";
import { ABSENT, LINK, LINKED, MAP_HEADER_BYTES, MARKED, SEED, SIZE, VALUE } from "./layout.js";
import { isEntryOrder, Nodes, targetOf } from "./nodes.js";
import { entryAt, gapAfter, type Position } from "./position.js";

/*
 * A lock-free hash table from keys to payloads: the split-ordered list of Shalev and Shavit, on the
 * linked list of Michael. All entries lie in one list, sorted by their hash, and the head of each bucket
 * is a shortcut into it.
 *
 * Every write takes effect at one compare-and-set. An insert links a complete entry. Any other write
 * replaces the entry's value word. A delete writes ABSENT there, after which any thread that comes by may
 * mark the entry's link, and then unlink it.
 *
 * An unlinked entry goes to the map's own free list, never back to the heap, and its two words keep their
 * versions. So whatever a link once pointed to is still a node of this map, and a compare-and-set that
 * expects a word from before the reuse fails. docs/internals/maps.md has the argument in full.
 */

function headerOf({ buffer, byteOffset }: StorageRegion): Int32Array {
  return new Int32Array(buffer, byteOffset, MAP_HEADER_BYTES / 4);
}

export class SplitOrderedList {
  readonly #heap: Heap;
  readonly #header: Int32Array;
  readonly #nodes: Nodes;
  readonly #buckets: BucketTable;
  readonly #pool: EntryPool;
  readonly #key: KeyBuffer;
  readonly #seed0: number;
  readonly #seed1: number;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext, maxEntries = Infinity) {
    const header = headerOf(region);
    this.#heap = heap;
    this.#header = header;
    this.#nodes = new Nodes(heap.mapping);
    this.#buckets = new BucketTable(heap, header);
    this.#pool = new EntryPool(heap, header, maxEntries);
    this.#key = commonKeyBuffer(context.scratches);
    this.#seed0 = Atomics.load(header, SEED);
    this.#seed1 = Atomics.load(header, SEED + 1);
  }

  /** Makes an empty list at the start of a zeroed region. Throws a RangeError if the heap is full. */
  static create(region: StorageRegion, heap: Heap): void {
    const header = headerOf(region);
    const firstHead = BucketTable.create(heap, header);
    Atomics.store(header, SEED, randomId());
    Atomics.store(header, SEED + 1, randomId());
    new Nodes(heap.mapping).overwrite(firstHead, LINK, LINKED);
  }

  size(): number {
    // The delete of an entry may be counted before its insert.
    return Math.max(Atomics.load(this.#header, SIZE), 0);
  }

  /** The chunks of the table and the entries, which never go back to the heap. */
  keptChunks(): number {
    return this.#buckets.chunks() + this.#pool.allocated();
  }

  /** The most chunks that an insert of the key takes, beside those of its value. */
  chunksOfKey(key: MapKey): number {
    this.#key.encode(key);
    return 1 + this.#key.chainLength();
  }

  /**
   * Reads an entry without a search, so it may be free or about to be inserted. Its order is right if its
   * value word is still the same afterwards, and it has no link.
   */
  entryAt(node: number): Position {
    const word = this.#nodes.load(node, VALUE);
    return entryAt(this.#nodes.orderOf(node), node, 0n, word);
  }

  find(key: MapKey): Position {
    this.#key.encode(key);
    const order = (this.#key.hash(this.#seed0, this.#seed1) >>> 2) | 1;
    return this.#search(this.#buckets.bucketOf(order), order, this.#key);
  }

  /**
   * Brings an entry's position up to date without a search, and returns the same object if the value has
   * not changed. Returns `undefined` if the entry may no longer be that of its key.
   */
  findAgain(entry: Position): Position | undefined {
    const { order, node, link } = entry;
    const word = this.#nodes.load(node, VALUE);
    if (word === entry.word) return entry;
    // An entry's link is marked before the entry is reused.
    const isSameKey = payloadOf(word) !== ABSENT && this.#nodes.load(node, LINK) === link;
    return isSameKey ? entryAt(order, node, link, word) : undefined;
  }

  /** Whether an entry has kept its value since it was found, so that a copy of the value's block is whole. */
  hasKeptValue({ node, word }: Position): boolean {
    return this.#nodes.validate(node, VALUE, word);
  }

  /**
   * Gives `key` a new payload, unless its position has changed. Returns whether it did. If the
   * heap is full, it throws and changes nothing.
   */
  tryWrite(key: MapKey, position: Position, payload: number): boolean {
    if (position.payload !== ABSENT) return this.tryReplace(position, payload);
    return payload === ABSENT || this.insert(key, position, payload) !== undefined;
  }

  /** Like `tryWrite`, for an entry. */
  tryReplace({ node, word }: Position, payload: number): boolean {
    return this.#nodes.replace(node, VALUE, word, payload);
  }

  /** Like `tryWrite`, for a gap. Returns the new entry. */
  insert(key: MapKey, gap: Position, payload: number): Position | undefined {
    const nodes = this.#nodes;
    const node = this.#newEntry(key);
    nodes.setOrder(node, gap.order);
    const link = nodes.overwrite(node, LINK, targetOf(gap.link) | LINKED);
    const entry = entryAt(gap.order, node, link, nodes.overwrite(node, VALUE, payload));
    if (nodes.replace(gap.node, LINK, gap.link, node | LINKED)) return entry;
    this.#recycle(node);
    return undefined;
  }

  /** Does what is left once `tryWrite` has inserted or deleted a key. No other thread waits for this. */
  finishWrite({ order, payload: old }: Position, payload: number): void {
    if (old === ABSENT && payload !== ABSENT) {
      this.#buckets.growFor(Atomics.add(this.#header, SIZE, 1) + 1);
    } else if (old !== ABSENT && payload === ABSENT) {
      Atomics.add(this.#header, SIZE, -1);
      this.#search(this.#buckets.bucketOf(order), order);
    }
  }

  /**
   * Yields what `itemOf` makes of each entry, unless that is `undefined`. It
   * keeps its place between entries, and searches only if the link there has changed.
   */
  *iterate<T>(itemOf: (key: MapKey, entry: Position) => T | undefined): IterableIterator<T> {
    const nodes = this.#nodes;
    let order = 0;
    // After a search, these tell the entries of that order that have been met from those that have not.
    let keysOfOrder: MapKey[] = [];
    restart: for (;;) {
      let { node: previous, link } = this.#gapBefore(order);
      for (let node = targetOf(link); node !== 0; node = targetOf(link)) {
        const nodeOrder = nodes.orderOf(node);
        const next = nodes.load(node, LINK);
        const word = isEntryOrder(nodeOrder) ? nodes.load(node, VALUE) : 0n;
        if (nodes.load(previous, LINK) !== link) continue restart;
        if (nodeOrder > order) keysOfOrder = [];
        order = nodeOrder;
        previous = node;
        link = next;
        if (!isEntryOrder(order)) continue;
        const entry = entryAt(order, node, next, word);
        const key = this.#keyAt(entry);
        if (key === undefined) continue restart;
        if (keysOfOrder.includes(key)) continue;
        keysOfOrder.push(key);
        const item = itemOf(key, entry);
        if (item !== undefined) yield item;
      }
      return;
    }
  }

  /** Unlinks the deleted entries of `order`, and returns the gap before all its nodes. */
  #gapBefore(order: number): Position {
    const before = Math.max(order - 1, 0);
    if (isEntryOrder(order)) this.#search(this.#buckets.bucketOf(order), order);
    return this.#search(this.#buckets.bucketOf(before), before);
  }

  /** Returns `undefined` if the entry is deleted, or may have been reused. */
  #keyAt({ node, link, payload }: Position): MapKey | undefined {
    if (payload === ABSENT) return undefined;
    this.#key.readFrom(this.#heap.mapping, node);
    return this.#nodes.validate(node, LINK, link) ? this.#key.decode() : undefined;
  }

  /**
   * Walks from the head of `bucket` to the entry with `key`, or else past all nodes up to `order`. On the
   * way it unlinks the deleted entries of that order.
   */
  #search(bucket: number, order: number, key?: KeyBuffer): Position {
    const nodes = this.#nodes;
    const head = this.#buckets.headOf(bucket);
    restart: for (;;) {
      let previous = head;
      let link = nodes.load(head, LINK);
      if ((payloadOf(link) & LINKED) === 0) {
        this.#linkHead(bucket, head, link);
        continue;
      }
      for (let node = targetOf(link); node !== 0; node = targetOf(link)) {
        const nodeOrder = nodes.orderOf(node);
        const isCandidate = nodeOrder === order && isEntryOrder(order);
        const next = nodeOrder > order ? 0n : nodes.load(node, LINK);
        const word = isCandidate ? nodes.load(node, VALUE) : 0n;
        // If the link is unchanged, `node` was in the list all along, and what was read from it is right.
        if (nodes.load(previous, LINK) !== link) continue restart;
        if (nodeOrder > order) return gapAfter(order, previous, link);
        if (payloadOf(next) & MARKED) {
          if (nodes.replace(previous, LINK, link, targetOf(next) | LINKED)) this.#recycle(node);
          continue restart;
        }
        if (isCandidate) {
          const entry = entryAt(order, node, next, word);
          if (entry.payload === ABSENT) {
            nodes.replace(node, LINK, next, payloadOf(next) | MARKED);
            continue restart;
          }
          const hasKey = key?.isIn(this.#heap.mapping, node);
          if (key && !nodes.validate(node, LINK, next)) continue restart;
          if (hasKey) return entry;
        }
        previous = node;
        link = next;
      }
      return gapAfter(order, previous, link);
    }
  }

  /**
   * Takes one step towards putting a head into the list. Any number of threads may do so at once. Its
   * link was loaded before the search, so a search that is out of date cannot overwrite a later one's.
   */
  #linkHead(bucket: number, head: number, headLink: bigint): void {
    const nodes = this.#nodes;
    const parent = bucket & (bucket - 1);
    const { node, link } = this.#search(parent, bucket);
    if (node === head) return void nodes.replace(head, LINK, link, payloadOf(link) | LINKED);
    nodes.setOrder(head, bucket);
    const next = targetOf(link);
    const prepared = successorOf(headLink, next);
    if (
      nodes.compareAndSet(head, LINK, headLink, prepared) &&
      nodes.replace(node, LINK, link, head | LINKED)
    ) {
      nodes.replace(head, LINK, prepared, next | LINKED);
    }
  }

  /** Returns an entry with `key` in it, which the caller owns. */
  #newEntry(key: MapKey): number {
    // The user's code may have used the buffer since `find`.
    this.#key.encode(key);
    const chain = this.#key.writeChain(this.#heap);
    try {
      const entry = this.#pool.take();
      this.#key.writeTo(this.#heap.mapping, entry, chain);
      return entry;
    } catch (error) {
      this.#heap.free(chain);
      throw error;
    }
  }

  #recycle(entry: number): void {
    this.#heap.free(keyChainOf(this.#heap.mapping, entry));
    this.#pool.give(entry);
  }
}
