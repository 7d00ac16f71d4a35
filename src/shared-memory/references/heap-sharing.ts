import {
  blankValues,
  type LocalContents,
  type SharedStorage,
  type StorageRegion,
  type ValueSharing,
} from "../../common/memory/slots.js";
import { newId } from "../../common/memory/thread.js";
import { chunksOf } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { CHUNK_BYTES } from "../heap/runs.js";
import { reserve } from "../heap/slab.js";
import { HeapSlots, SLOT_BYTES } from "./heap-slots.js";
import { newCache, type SlotCache } from "./identity.js";
import { type PreparedValue, prepareValue, snapshotValue } from "./payload.js";
import { RingBuffer, ringBufferBytes } from "./ring-buffer.js";
import { contextOf, type Natives, type ThreadContext } from "./thread-context.js";

export class HeapSharing implements ValueSharing {
  readonly #natives: Natives;
  #known: ThreadContext | undefined;

  constructor(natives: Natives) {
    this.#natives = natives;
  }

  create(allContents: LocalContents[], maxHeapBytes: number | undefined): SharedStorage[] {
    const context = this.#context();
    // Everything is encoded before any memory is taken, so that a refused value leaves no trace.
    const prepared = allContents.map(({ values, pathOf, channel }) =>
      values.map((value, index) => {
        const encoder = channel ? context.channel : context.reference;
        return snapshotValue(prepareValue(value, encoder, pathOf(index)), context.scratches);
      }),
    );
    let slots = 0;
    let chunks = 0;
    for (const { values, channel } of allContents) {
      slots += channel ? context.heaps.slotsOfChannel(channel.capacity) : values.length;
    }
    for (const item of prepared.flat()) if (typeof item !== "number") chunks += chunksOf(item);
    try {
      const heap = context.heaps.heapFor(slots, chunks * CHUNK_BYTES, maxHeapBytes);
      return allContents.map((contents, at) =>
        createStorage(contents, prepared[at], heap, context),
      );
    } finally {
      context.table.endCall();
    }
  }

  open(given: StorageRegion): SharedStorage {
    const context = this.#context();
    const { table, heaps } = context;
    const { id, size } = given;
    const heap = heaps.open(given.heapId, given.heap as SharedArrayBuffer);
    const region = { ...given, heap: heap.mapping.buffer };
    if (region.isChannel) return new RingBuffer(region, heap, context);
    let cache = table.find<SlotCache>(id);
    if (!cache) {
      cache = table.add(id, newCache(id, blankValues(size)));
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

function newRegion(size: number, isChannel: boolean, heap: Heap): StorageRegion {
  const { buffer, byteOffset } = reserve(isChannel ? ringBufferBytes(size) : size * SLOT_BYTES);
  return {
    id: newId(),
    buffer,
    byteOffset,
    size,
    isChannel,
    heap: heap.mapping.buffer,
    heapId: heap.id,
  };
}

function createStorage(
  { values, channel }: LocalContents,
  prepared: PreparedValue[],
  heap: Heap,
  context: ThreadContext,
): SharedStorage {
  if (channel) {
    const shared = new RingBuffer(newRegion(channel.capacity, true, heap), heap, context);
    for (const item of prepared) shared.offer(item);
    if (channel.closed) shared.close(channel.cause);
    return shared;
  }
  const region = newRegion(values.length, false, heap);
  const cache = context.table.add(region.id, newCache(region.id, values));
  const slots = new HeapSlots(region, heap, cache, context);
  prepared.forEach((item, index) => slots.initialize(index, item));
  return slots;
}
