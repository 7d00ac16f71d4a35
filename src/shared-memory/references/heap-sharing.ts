import {
  type Arrival,
  blankValues,
  type Departure,
  type SlotSharing,
  type SlotsRegion,
} from "../../common/memory/slots.js";
import { newId } from "../../common/memory/thread.js";
import { chunksOf } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { CHUNK_BYTES } from "../heap/runs.js";
import { reserve } from "../heap/slab.js";
import { type Context, contextOf, type Natives } from "./thread-context.js";
import { HeapQueue, queueBytes } from "./ring-buffer.js";
import { HeapSlots, SLOT_BYTES } from "./heap-slots.js";
import { type Cache, newCache } from "./identity.js";
import { prepare, type Prepared } from "./payload.js";

export class HeapSharing implements SlotSharing {
  readonly #natives: Natives;
  #known: Context | undefined;

  constructor(natives: Natives) {
    this.#natives = natives;
  }

  create(departures: Departure[], maxHeapBytes: number | undefined): Arrival[] {
    const context = this.#context();
    const { channel, reference } = context;
    // Everything is encoded before any memory is taken, so that a refused value leaves no trace.
    const prepared = departures.map(({ values, pathOf, queue }) =>
      values.map((value, index) => prepare(value, queue ? channel : reference, pathOf(index))),
    );
    let slots = 0;
    let chunks = 0;
    for (const { values, queue } of departures) {
      slots += queue ? context.heaps.slotsOfChannel(queue.capacity) : values.length;
    }
    for (const item of prepared.flat()) if (typeof item !== "number") chunks += chunksOf(item);
    try {
      const heap = context.heaps.heapFor(slots, chunks * CHUNK_BYTES, maxHeapBytes);
      return departures.map((departure, at) => settle(departure, prepared[at], heap, context));
    } finally {
      context.table.endCall();
    }
  }

  open(given: SlotsRegion): Arrival {
    const context = this.#context();
    const { table, heaps } = context;
    const { id, size } = given;
    const heap = heaps.open(given.heapId, given.heap as SharedArrayBuffer);
    const region = { ...given, heap: heap.mapping.buffer };
    if (region.isQueue) return new HeapQueue(region, heap, context);
    let cache = table.find<Cache>(id);
    if (!cache) {
      cache = table.add(id, newCache(id, blankValues(size)));
      table.weigh(size * SLOT_BYTES);
    }
    return new HeapSlots(region, heap, cache, context);
  }

  endOpening(): void {
    this.#context().table.endCall();
  }

  #context(): Context {
    this.#known = contextOf(this.#natives, this.#known);
    return this.#known;
  }
}

function newRegion(size: number, isQueue: boolean, heap: Heap): SlotsRegion {
  const { buffer, byteOffset } = reserve(isQueue ? queueBytes(size) : size * SLOT_BYTES);
  return {
    id: newId(),
    buffer,
    byteOffset,
    size,
    isQueue,
    heap: heap.mapping.buffer,
    heapId: heap.id,
  };
}

function settle(
  { values, queue }: Departure,
  prepared: Prepared[],
  heap: Heap,
  context: Context,
): Arrival {
  if (queue) {
    const shared = new HeapQueue(newRegion(queue.capacity, true, heap), heap, context);
    for (const item of prepared) shared.offer(item);
    if (queue.closed) shared.close(queue.cause);
    return shared;
  }
  const region = newRegion(values.length, false, heap);
  const cache = context.table.add(region.id, newCache(region.id, values));
  const slots = new HeapSlots(region, heap, cache, context);
  prepared.forEach((item, index) => slots.initialize(index, item));
  return slots;
}
