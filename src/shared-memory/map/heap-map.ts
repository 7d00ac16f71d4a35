import { isPrimitive } from "../../common/core/describe.js";
import { isObject } from "../../common/core/object-kinds.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import { backOff } from "../../common/host/backoff.js";
import type { MapKey } from "../../common/map/keys.js";
import { addByUpdate, type MapEntries, type Transform } from "../../common/map/map-entries.js";
import type { UpdateResult } from "../../common/scalars/operations.js";
import { decode } from "../../values/codec.js";
import { sizeOf } from "../../values/encoded.js";
import { type Block, copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { versionOf } from "../heap/versioned-word.js";
import { ANY, type Holder, UNREAD } from "../values/identity.js";
import {
  blockOf,
  freePayload,
  immediatePayload,
  immediateValue,
  isIntegerPayload,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { originOf, valueOfCopy } from "../values/tracked-values.js";
import { commonKeyBuffer } from "./key-buffer.js";
import { ABSENT, MAP_HEADER_BYTES } from "./layout.js";
import type { Position } from "./position.js";
import { type Reading, ReadingCache } from "./reading-cache.js";
import { SplitOrderedList } from "./split-ordered-list.js";

/** The reading of a position without a look at its block. Its value is UNREAD if it has one. */
function readingAt(position: Position): Reading {
  const { payload } = position;
  const value = blockOf(payload) === 0 ? immediateValue(payload) : UNREAD;
  return { position, value, origin: 0 };
}

function headerOf({ buffer, byteOffset }: StorageRegion): Int32Array {
  return new Int32Array(buffer, byteOffset, MAP_HEADER_BYTES / 4);
}

/**
 * A map between threads. The list finds a key's value word, and this class treats that word as
 * `heap-slots.ts` treats a slot: a writer publishes a block of its own and frees the one that it replaced,
 * and a reader copies a block and then validates the copy.
 */
export class HeapMap implements MapEntries<MapKey, unknown>, SharedForm {
  readonly region: StorageRegion;
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #list: SplitOrderedList;
  readonly #cache: ReadingCache;
  /** Each value keeps its holder alive. If the cache were the holder, one value would keep all the others. */
  readonly #holder: Holder;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    const { id } = region;
    const { table, scratches } = context;
    this.region = region;
    this.#heap = heap;
    this.#context = context;
    const keyBuffer = commonKeyBuffer(scratches);
    this.#list = new SplitOrderedList(heap, headerOf(region), keyBuffer);
    this.#cache = table.find(id) ?? table.add(id, new ReadingCache(keyBuffer));
    this.#holder = { id };
  }

  /** Makes an empty map in a zeroed region. */
  static create(region: StorageRegion, heap: Heap, context: ThreadContext): HeapMap {
    SplitOrderedList.create(heap, headerOf(region));
    return new HeapMap(region, heap, context);
  }

  size(): number {
    // This may be all that a thread ever reads, and the garbage collector has to hear that the heap has grown.
    this.#heap.mapping.refresh();
    return this.#list.size();
  }

  keys(): IterableIterator<MapKey> {
    return this.#list.iterate((key) => key);
  }

  entries(): IterableIterator<[MapKey, unknown]> {
    return this.#list.iterate((key, position) => {
      const { value } = this.#readAt(key, position) ?? this.#read(key);
      return value === undefined ? undefined : [key, value];
    });
  }

  clear(): void {
    for (const key of this.keys()) this.set(key, undefined);
  }

  has(key: MapKey): boolean {
    return this.#find(key, this.#cache.get(key)).payload !== ABSENT;
  }

  get(key: MapKey): unknown {
    return this.#read(key).value;
  }

  set(key: MapKey, value: unknown): boolean {
    return this.setPrepared(key, value, prepareValue(value, this.#context.map));
  }

  /** Like `set`, for a value that has been encoded. It releases `prepared`. */
  setPrepared(key: MapKey, value: unknown, prepared: PreparedValue): boolean {
    const origin = originOf(this.#context, value, prepared);
    let unused = ABSENT;
    try {
      const payload = (unused = writePayload(this.#heap, prepared, origin));
      for (;;) {
        const position = this.#list.find(key);
        if (!this.#list.tryWrite(key, position, payload)) continue;
        unused = position.payload;
        this.#list.finishWrite(position, payload);
        return position.payload !== ABSENT;
      }
    } finally {
      freePayload(this.#heap, unused);
      releaseValue(prepared, this.#context.scratches);
    }
  }

  exchange(key: MapKey, value: unknown): unknown {
    return this.compareExchange(key, ANY, value);
  }

  compareExchange(key: MapKey, expected: unknown, value: unknown): unknown {
    return this.#replaceIf(key, this.#read(key), expected, value);
  }

  add(key: MapKey, delta: unknown): unknown {
    const old = typeof delta === "number" ? this.#addToInteger(key, delta) : undefined;
    return old ?? addByUpdate(this, key, delta);
  }

  /**
   * Adds and returns the old value, if both that and the sum are small integers. Otherwise it does nothing.
   * This takes two thirds of the time of `update`, since it has nothing to encode, free or cache.
   */
  #addToInteger(key: MapKey, delta: number): number | undefined {
    for (let attempt = 0; ; attempt++) {
      const position = this.#find(key, this.#cache.get(key));
      if (!isIntegerPayload(position.payload)) return undefined;
      const current = immediateValue(position.payload) as number;
      const sum = immediatePayload(current + delta);
      if (sum === undefined) return undefined;
      if (this.#list.tryWrite(key, position, sum)) return current;
      backOff(attempt);
    }
  }

  update(key: MapKey, transform: Transform<unknown>, returns: UpdateResult): unknown {
    for (let attempt = 0; ; attempt++) {
      // The frozen copy is made only for a caller that wants the old value.
      const reading = returns === "old" ? this.#read(key) : this.#peek(key);
      const old = reading.value;
      const current = old === UNREAD || isObject(old) ? this.#draft(reading.position) : old;
      if (current !== UNREAD) {
        const next = transform(current);
        if (Object.is(this.#replaceIf(key, reading, old, next), old))
          return returns === "old" ? old : next;
      }
      backOff(attempt);
    }
  }

  /**
   * Writes `value` and returns `expected` if the key has that, and otherwise returns what it has. The
   * caller makes the first reading, since that may run an `unpack`, which must not come between encoding a
   * value and writing it.
   */
  #replaceIf(key: MapKey, first: Reading, expected: unknown, value: unknown): unknown {
    // A value that cannot be shared throws whether or not the comparison succeeds.
    const prepared = prepareValue(value, this.#context.map);
    let unused = ABSENT;
    try {
      if (!this.#matches(first, expected)) return first.value;
      const origin = originOf(this.#context, value, prepared);
      const payload = (unused = writePayload(this.#heap, prepared, origin));
      // Another thread may have written an equal primitive, or a neighbouring key. So a lost race is
      // retried.
      for (let reading = first; ;) {
        const { position } = reading;
        if (this.#list.tryWrite(key, position, payload)) {
          unused = position.payload;
          this.#list.finishWrite(position, payload);
          return expected === ANY ? reading.value : expected;
        }
        reading = this.#read(key);
        if (!this.#matches(reading, expected)) return reading.value;
      }
    } finally {
      freePayload(this.#heap, unused);
      releaseValue(prepared, this.#context.scratches);
    }
  }

  /** Whether the value is `expected`, or another copy from the same write. */
  #matches({ position, value, origin }: Reading, expected: unknown): boolean {
    if (expected === ANY || Object.is(value, expected)) return true;
    if (isPrimitive(value) || isPrimitive(expected)) return false;
    const { node, word } = position;
    const { identities } = this.#context;
    return identities.isFromWrite(
      expected as object,
      this.region.id,
      node,
      versionOf(word),
      origin,
    );
  }

  #find(key: MapKey, cached: Reading | undefined): Position {
    return (cached && this.#list.findAgain(cached.position)) ?? this.#search(key, cached);
  }

  #search(key: MapKey, cached: Reading | undefined): Position {
    const position = this.#list.find(key);
    const isImmediate = position.payload !== ABSENT && blockOf(position.payload) === 0;
    if (isImmediate && (cached || this.#cache.admitsImmediate()))
      this.#cache.set(key, readingAt(position), 0);
    return position;
  }

  /** The key's reading, whose value may be UNREAD. */
  #peek(key: MapKey): Reading {
    const cached = this.#cache.get(key);
    const position = this.#find(key, cached);
    return position === cached?.position ? cached : readingAt(position);
  }

  /** The key's reading, with its frozen value. */
  #read(key: MapKey): Reading {
    for (;;) {
      const known = this.#peek(key);
      const reading = known.value === UNREAD ? this.#decode(key, known.position) : known;
      if (reading) return reading;
    }
  }

  /** Like `#read`, for a key that has just been found. Returns `undefined` if its value has changed since. */
  #readAt(key: MapKey, position: Position): Reading | undefined {
    if (blockOf(position.payload) === 0) return readingAt(position);
    const cached = this.#cache.get(key);
    const isCurrent =
      cached?.position.node === position.node && cached.position.word === position.word;
    return isCurrent ? cached : this.#decode(key, position);
  }

  /** Decodes a block, and caches the reading. Returns `undefined` if the value has been replaced. */
  #decode(key: MapKey, position: Position): Reading | undefined {
    const copy = this.#copy(position);
    if (!copy) return undefined;
    const bytes = sizeOf(copy);
    const { node, word } = position;
    const value = valueOfCopy(this.#context, copy, this.#holder, node, versionOf(word));
    const reading = { position, value, origin: copy.origin };
    this.#cache.set(key, reading, bytes);
    return reading;
  }

  /** Decodes a value for an update to change. Returns UNREAD if it has been replaced. */
  #draft(position: Position): unknown {
    const copy = this.#copy(position);
    return copy ? decode(copy, this.#context.scratches) : UNREAD;
  }

  /** Returns `undefined` if the value changed while it was copied. */
  #copy(position: Position): Block | undefined {
    const isCurrent = (): boolean => this.#list.hasKeptValue(position);
    const copy = copyBlock(
      this.#heap,
      blockOf(position.payload),
      this.#context.scratches,
      isCurrent,
    );
    if (!isCurrent()) return undefined;
    return copy ?? throwHeapDamaged();
  }
}
