import type { MapKey, SharedMap, Transform } from "../../common/memory/map-storage.js";
import type { StorageRegion } from "../../common/memory/slots.js";
import type { UpdateResult } from "../../common/scalars/retry.js";
import { backOff } from "../../common/support/backoff.js";
import { isPrimitive } from "../../common/support/describe.js";
import { type Encoded, sizeOf } from "../../values/encoded.js";
import { copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { nextVersion, versionOf } from "../heap/versioned-word.js";
import type { Holder } from "../references/identity.js";
import {
  blockOf,
  freePayload,
  immediateValue,
  type PreparedValue,
  prepareValue,
  releaseValue,
  writePayload,
} from "../references/payload.js";
import type { ThreadContext } from "../references/thread-context.js";
import { originOf, valueOfCopy } from "../references/tracked-values.js";
import { commonKeyBuffer } from "./key-buffer.js";
import { MAP_HEADER_BYTES, VACANT } from "./layout.js";
import { type Position, SplitOrderedList } from "./split-ordered-list.js";
import { type KnownValue, ValueCache } from "./value-cache.js";

/** A key's value at one moment, and where it was. */
interface Reading {
  readonly position: Position;
  readonly value: unknown;
  readonly origin: number;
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
  readonly #cache: ValueCache;
  /** This is not the cache, or one value that the user keeps would keep all the others alive. */
  readonly #holder: Holder;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    const { id } = region;
    const { table, scratches } = context;
    this.region = region;
    this.#heap = heap;
    this.#context = context;
    this.#list = new SplitOrderedList(heap, headerOf(region), commonKeyBuffer(scratches));
    this.#cache = table.find(id) ?? table.add(id, new ValueCache());
    this.#holder = { id };
  }

  /** Makes an empty map in a zeroed region. */
  static create(region: StorageRegion, heap: Heap, context: ThreadContext): HeapMap {
    SplitOrderedList.create(heap, headerOf(region));
    return new HeapMap(region, heap, context);
  }

  size(): number {
    return this.#list.size();
  }

  keys(): Iterable<MapKey> {
    return this.#list.keys();
  }

  has(key: MapKey): boolean {
    for (;;) {
      const position = this.#list.find(key);
      if (this.#list.validate(position)) return position.payload !== VACANT;
    }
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
    const payload = writePayload(this.#heap, prepared, origin);
    let unused = payload;
    try {
      let replaced: Position | undefined;
      while (!replaced) replaced = this.#list.replace(key, this.#list.find(key), payload);
      unused = replaced.payload;
      this.#list.finishWrite(replaced, payload);
      this.#remember(replaced, value, prepared, origin);
      return replaced.payload !== VACANT;
    } finally {
      freePayload(this.#heap, unused);
      releaseValue(prepared, this.#context.scratches);
    }
  }

  compareExchange(key: MapKey, expected: unknown, value: unknown): unknown {
    return this.#replaceIf(key, this.#read(key), expected, value);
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
    let unused = VACANT;
    try {
      if (!this.#matches(first, expected)) return first.value;
      const origin = originOf(this.#context, value, prepared, this.#holder);
      const payload = (unused = writePayload(this.#heap, prepared, origin));
      // Another thread may have written an equal primitive, or a neighbouring key. So a lost race is
      // retried.
      for (let reading = first; ;) {
        const replaced = this.#list.replace(key, reading.position, payload);
        if (replaced) {
          unused = replaced.payload;
          this.#list.finishWrite(replaced, payload);
          this.#remember(replaced, value, prepared, origin);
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

  #read(key: MapKey): Reading {
    for (;;) {
      const position = this.#list.find(key);
      if (blockOf(position.payload) !== 0) {
        const known = this.#readBlock(position);
        if (known) return { position, value: known.value, origin: known.origin };
      } else if (this.#list.validate(position)) {
        return { position, value: immediateValue(position.payload), origin: 0 };
      }
    }
  }

  /** Returns `undefined` if the position turns out to be wrong. */
  #readBlock(position: Position): KnownValue | undefined {
    const cached = this.#cache.get(position.node, versionOf(position.word));
    if (!cached) return this.#decodeBlock(position);
    return this.#list.validate(position) ? cached : undefined;
  }

  #decodeBlock(position: Position): KnownValue | undefined {
    const { node, word, payload } = position;
    const isCurrent = (): boolean => this.#list.validate(position);
    const copy = copyBlock(this.#heap, blockOf(payload), this.#context.scratches, isCurrent);
    if (!isCurrent()) return undefined;
    if (!copy) throwHeapDamaged();
    const version = versionOf(word);
    const bytes = sizeOf(copy);
    const value = valueOfCopy(this.#context, copy, this.#holder, node, version);
    const known = { value, version, origin: copy.origin, bytes };
    this.#cache.set(node, known);
    return known;
  }

  /**
   * Updates the cache after a write. It keeps a stored object, which `get` should return again. It does not
   * keep a stored string, which may be a slice that would keep a far longer string alive.
   */
  #remember(replaced: Position, value: unknown, prepared: PreparedValue, origin: number): void {
    const { node, word, payload } = replaced;
    if (origin !== 0) {
      const version = nextVersion(versionOf(word));
      this.#cache.set(node, { value, version, origin, bytes: sizeOf(prepared as Encoded) });
    } else if (blockOf(payload) !== 0) this.#cache.delete(node);
  }
}
