import type { SharedMapClass } from "../common/map/map-storage.js";
import {
  type LocalContents,
  type PreparedContents,
  type SharedStorage,
  type StorageKind,
  type StorageRegion,
  type ValueSharing,
} from "../common/reference/slots.js";
import { newId } from "../common/host/per-thread.js";
import { formatPath } from "../common/core/paths.js";
import { chunksOf } from "./heap/blocks.js";
import type { Heap } from "./heap/heap.js";
import { DEFAULT_MAX_BYTES } from "./heap/heap-pool.js";
import { CHUNK_BYTES } from "./heap/runs.js";
import { reserve } from "./heap/slab.js";
import type { HeapMap } from "./map/heap-map.js";
import { MAP_HEADER_BYTES } from "./map/layout.js";
import { HeapSlots, SLOT_BYTES } from "./reference/heap-slots.js";
import { newCache, type SlotCache } from "./values/identity.js";
import { type PreparedValue, prepareValue, snapshotValue } from "./values/payload.js";
import { prepareCause, RingBuffer, ringBufferBytes } from "./channel/ring-buffer.js";
import { contextOf, type Natives, type ThreadContext } from "./values/thread-context.js";

/** The contents of one storage, with their encodings. */
interface EncodedContents extends PreparedContents {
  readonly local: LocalContents;
  readonly prepared: PreparedValue[];
  /** Present for a channel that is closed. */
  readonly preparedCause: PreparedValue | undefined;
}

export class HeapSharing implements ValueSharing {
  readonly #natives: Natives;
  #known: ThreadContext | undefined;

  constructor(natives: Natives) {
    this.#natives = natives;
  }

  prepare(
    local: LocalContents,
    otherBytes: number,
    maxHeapBytes = DEFAULT_MAX_BYTES,
  ): EncodedContents {
    const context = this.#context();
    const { values, pathOf, channel, map } = local;
    const encoder = channel ? context.channel : map ? context.map : context.reference;
    let bytes = map ? values.length * CHUNK_BYTES : 0;
    const prepared = values.map((value, index) => {
      const item = prepareValue(value, encoder, pathOf(index));
      if (typeof item !== "number") bytes += chunksOf(item) * CHUNK_BYTES;
      if (otherBytes + bytes > maxHeapBytes) {
        throw new RangeError(
          `Cannot share ${formatPath(pathOf(index))}: the shared heap has no room, since its limit is ${maxHeapBytes} bytes. Raise maxHeapBytes in the options of share()`,
        );
      }
      return snapshotValue(item, context.scratches);
    });
    const preparedCause = channel?.closed
      ? snapshotValue(prepareCause(channel.cause, context), context.scratches)
      : undefined;
    return { local, bytes, prepared, preparedCause };
  }

  create(allContents: EncodedContents[], maxHeapBytes: number | undefined): SharedStorage[] {
    const context = this.#context();
    let slots = 0;
    let bytes = 0;
    for (const contents of allContents) {
      const { values, channel, map } = contents.local;
      slots += map ? Infinity : (channel?.capacity ?? values.length);
      bytes += contents.bytes;
    }
    try {
      const heap = context.heaps.heapFor(slots, bytes, maxHeapBytes);
      return allContents.map((contents) => createStorage(contents, heap, context));
    } finally {
      context.table.endCall();
    }
  }

  open(given: StorageRegion, MapClass: SharedMapClass | undefined): SharedStorage {
    const context = this.#context();
    const { table, heaps } = context;
    const { id, size } = given;
    const heap = heaps.open(given.heapId, given.heap as SharedArrayBuffer);
    const region = { ...given, heap: heap.mapping.buffer };
    if (region.kind === "channel") return new RingBuffer(region, heap, context);
    if (region.kind === "map") return new (MapClass as typeof HeapMap)(region, heap, context);
    let cache = table.find<SlotCache>(id);
    if (!cache) {
      cache = table.add(id, newCache(id, size));
      table.addBytes(size * SLOT_BYTES);
    }
    return new HeapSlots(region, heap, cache, context);
  }

  endAttach(): void {
    this.#context().table.endCall();
  }

  #context(): ThreadContext {
    this.#known = contextOf(this.#natives, this.#known);
    return this.#known;
  }
}

function newRegion(kind: StorageKind, size: number, bytes: number, heap: Heap): StorageRegion {
  return { id: newId(), kind, ...reserve(bytes), size, heap: heap.mapping.buffer, heapId: heap.id };
}

function createStorage(
  { local: { values, channel, map }, prepared, preparedCause }: EncodedContents,
  heap: Heap,
  context: ThreadContext,
): SharedStorage {
  if (channel) {
    const { capacity } = channel;
    const region = newRegion("channel", capacity, ringBufferBytes(capacity), heap);
    const shared = new RingBuffer(region, heap, context);
    for (const item of prepared) shared.offer(item);
    if (preparedCause !== undefined) shared.closeWith(preparedCause);
    return shared;
  }
  if (map) {
    const region = newRegion("map", 0, MAP_HEADER_BYTES, heap);
    const shared = (map.Class as typeof HeapMap).create(region, heap, context);
    map.keys.forEach((key, index) => shared.setPrepared(key, values[index], prepared[index]));
    return shared;
  }
  const region = newRegion("slots", values.length, values.length * SLOT_BYTES, heap);
  const cache = context.table.add(region.id, newCache(region.id, values.length));
  const slots = new HeapSlots(region, heap, cache, context);
  prepared.forEach((item, index) => slots.initialize(index, values[index], item));
  return slots;
}
