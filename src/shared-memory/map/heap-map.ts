import { isPrimitive } from "../../common/core/describe.js";
import { isObject } from "../../common/core/object-kinds.js";
import type { SharedForm, StorageRegion } from "../../common/core/storage.js";
import { backOff } from "../../common/host/backoff.js";
import type { MapKey } from "../../common/map/keys.js";
import { addByUpdate, type MapEntries, type Transform } from "../../common/map/map-entries.js";
import type { UpdateResult } from "../../common/scalars/operations.js";
import type { Heap } from "../heap/heap.js";
import { versionOf } from "../heap/versioned-word.js";
import { ANY, UNREAD } from "../values/identity.js";
import {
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
import { originOf } from "../values/tracked-values.js";
import { ABSENT } from "./layout.js";
import { MapReader } from "./map-reader.js";
import type { Reading } from "./reading-cache.js";
import { SplitOrderedList } from "./split-ordered-list.js";

/**
 * A map between threads. The list finds a key's value word, and this class treats that word as
 * `heap-slots.ts` treats a slot: a writer publishes a block of its own and frees the one that it replaced.
 */
export class HeapMap implements MapEntries<MapKey, unknown>, SharedForm {
  readonly region: StorageRegion;
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #list: SplitOrderedList;
  readonly #reader: MapReader;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    this.region = region;
    this.#heap = heap;
    this.#context = context;
    this.#list = new SplitOrderedList(region, heap, context);
    this.#reader = new MapReader(region.id, this.#list, heap, context);
  }

  /** Makes an empty map in a zeroed region. */
  static create(region: StorageRegion, heap: Heap, context: ThreadContext): HeapMap {
    SplitOrderedList.create(region, heap);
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
      const { value } = this.#reader.readAt(key, position) ?? this.#reader.read(key);
      return value === undefined ? undefined : [key, value];
    });
  }

  clear(): void {
    for (const key of this.keys()) this.set(key, undefined);
  }

  has(key: MapKey): boolean {
    return this.#reader.find(key).payload !== ABSENT;
  }

  get(key: MapKey): unknown {
    return this.#reader.read(key).value;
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
    return this.#replaceIf(key, this.#reader.read(key), expected, value);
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
      const position = this.#reader.find(key);
      if (!isIntegerPayload(position.payload)) return undefined;
      const current = immediateValue(position.payload) as number;
      const sum = immediatePayload(current + delta);
      if (sum === undefined) return undefined;
      if (this.#list.tryReplace(position, sum)) return current;
      backOff(attempt);
    }
  }

  update(key: MapKey, transform: Transform<unknown>, returns: UpdateResult): unknown {
    for (let attempt = 0; ; attempt++) {
      // The frozen copy is made only for a caller that wants the old value.
      const reading = returns === "old" ? this.#reader.read(key) : this.#reader.peek(key);
      const old = reading.value;
      const current = old === UNREAD || isObject(old) ? this.#reader.draft(reading.position) : old;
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
        reading = this.#reader.read(key);
        if (!this.#matches(reading, expected)) return reading.value;
      }
    } finally {
      freePayload(this.#heap, unused);
      releaseValue(prepared, this.#context.scratches);
    }
  }

  /** Whether the value is `expected`, or another copy from the same write. */
  #matches({ position, value, stamp }: Reading, expected: unknown): boolean {
    if (expected === ANY || Object.is(value, expected)) return true;
    if (isPrimitive(value) || isPrimitive(expected)) return false;
    const { node, word } = position;
    const { identities } = this.#context;
    return identities.isFromWrite(expected as object, this.region.id, node, versionOf(word), stamp);
  }
}
