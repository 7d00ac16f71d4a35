import type { MapKey, SharedMap, Transform } from "../../common/memory/map-storage.js";
import type { StorageRegion } from "../../common/memory/slots.js";
import type { UpdateResult } from "../../common/scalars/retry.js";
import { backOff } from "../../common/support/backoff.js";
import { isPrimitive } from "../../common/support/describe.js";
import { sizeOf } from "../../values/encoded.js";
import { copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { versionOf } from "../heap/versioned-word.js";
import type { Holder } from "../references/identity.js";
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
} from "../references/payload.js";
import type { ThreadContext } from "../references/thread-context.js";
import { originOf, valueOfCopy } from "../references/tracked-values.js";
import { commonKeyBuffer } from "./key-buffer.js";
import { ABSENT, MAP_HEADER_BYTES } from "./layout.js";
import type { Position } from "./position.js";
import { type Reading, ReadingCache } from "./reading-cache.js";
import { SplitOrderedList } from "./split-ordered-list.js";

function immediateAt(position: Position): Reading {
  return { position, value: immediateValue(position.payload), origin: 0, bytes: 0 };
}

function writtenAt(
  position: Position,
  value: unknown,
  prepared: PreparedValue,
  origin: number,
): Reading {
  return { position, value, origin, bytes: typeof prepared === "number" ? 0 : sizeOf(prepared) };
}

function headerOf({ buffer, byteOffset }: StorageRegion): Int32Array {
  return new Int32Array(buffer, byteOffset, MAP_HEADER_BYTES / 4);
}

/**
 * A map between threads. The list finds a key's value word, and this class treats that word as
 * `heap-slots.ts` treats a slot: a writer publishes a block of its own and frees the one that it replaced,
 * and a reader copies a block and then validates the copy.
 */
export class HeapMap implements SharedMap<MapKey, unknown> {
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

  keys(): Iterable<MapKey> {
    return this.#list.keys();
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
    const origin = originOf(this.#context, value, prepared, this.#holder);
    let unused = ABSENT;
    try {
      const payload = (unused = writePayload(this.#heap, prepared, origin));
      for (;;) {
        const position = this.#list.find(key);
        const written = this.#list.tryWrite(key, position, payload);
        if (!written) continue;
        unused = position.payload;
        this.#finishWrite(key, position, writtenAt(written, value, prepared, origin));
        return position.payload !== ABSENT;
      }
    } finally {
      freePayload(this.#heap, unused);
      releaseValue(prepared, this.#context.scratches);
    }
  }

  compareExchange(key: MapKey, expected: unknown, value: unknown): unknown {
    return this.#replaceIf(key, this.#read(key), expected, value);
  }

  addToInteger(key: MapKey, delta: number): number | undefined {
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
      const reading = this.#read(key);
      const current = reading.value;
      const next = transform(current);
      if (Object.is(this.#replaceIf(key, reading, current, next), current))
        return returns === "new" ? next : current;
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
      const origin = originOf(this.#context, value, prepared, this.#holder);
      const payload = (unused = writePayload(this.#heap, prepared, origin));
      // Another thread may have written an equal primitive, or a neighbouring key. So a lost race is
      // retried.
      for (let reading = first; ;) {
        const { position } = reading;
        const written = this.#list.tryWrite(key, position, payload);
        if (written) {
          unused = position.payload;
          this.#finishWrite(key, position, writtenAt(written, value, prepared, origin));
          return expected;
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
    if (Object.is(value, expected)) return true;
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
    if (position.payload === ABSENT) {
      if (cached) this.#cache.delete(key);
    } else if (blockOf(position.payload) === 0) {
      if (cached) this.#cache.set(key, immediateAt(position));
      else this.#cache.offerImmediate(key, immediateAt(position));
    }
    return position;
  }

  #read(key: MapKey): Reading {
    for (;;) {
      const cached = this.#cache.get(key);
      const position = this.#find(key, cached);
      if (position === cached?.position) return cached;
      if (blockOf(position.payload) === 0) return immediateAt(position);
      const reading = this.#decode(position);
      if (!reading) continue;
      this.#cache.set(key, reading);
      return reading;
    }
  }

  /** Returns `undefined` if the value changed while it was copied. */
  #decode(position: Position): Reading | undefined {
    const { node, word, payload } = position;
    const isCurrent = (): boolean => this.#list.hasKeptValue(position);
    const copy = copyBlock(this.#heap, blockOf(payload), this.#context.scratches, isCurrent);
    if (!isCurrent()) return undefined;
    if (!copy) throwHeapDamaged();
    const bytes = sizeOf(copy);
    const value = valueOfCopy(this.#context, copy, this.#holder, node, versionOf(word));
    return { position, value, origin: copy.origin, bytes };
  }

  /**
   * The cache keeps a stored object, which `get` should return again. It does not keep a stored string,
   * which may be a slice of a far longer one.
   */
  #finishWrite(key: MapKey, replaced: Position, written: Reading): void {
    this.#list.finishWrite(replaced, written.position.payload);
    if (written.origin !== 0) this.#cache.set(key, written);
    else if (blockOf(replaced.payload) !== 0) this.#cache.delete(key);
  }
}
