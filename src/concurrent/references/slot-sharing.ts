import {
  blankValues,
  type Departure,
  type SharedSlots,
  type SlotSharing,
  type SlotsRegion,
} from "../../common/memory/slots.js";
import { newId } from "../../common/memory/thread.js";
import { chunksOf } from "../heap/blocks.js";
import { CHUNK_BYTES } from "../heap/runs.js";
import { reserve } from "../heap/slab.js";
import { type Context, contextOf, type Natives } from "./context.js";
import { HeapSlots, prepare, SLOT_BYTES } from "./heap-slots.js";
import { type Cache, newCache } from "./identity.js";

export class HeapSharing implements SlotSharing {
  readonly #natives: Natives;
  #known: Context | undefined;

  constructor(natives: Natives) {
    this.#natives = natives;
  }

  create(departures: Departure[], maxHeapBytes: number | undefined): SharedSlots<unknown>[] {
    const context = this.#context();
    // Everything is encoded before any memory is taken, so that a refused value leaves no trace.
    const prepared = departures.map(({ values, pathOf }) =>
      values.map((value, index) => prepare(value, pathOf(index), context)),
    );
    const all = prepared.flat();
    let chunks = 0;
    for (const item of all) if (typeof item !== "number") chunks += chunksOf(item);
    try {
      const heap = context.heaps.heapFor(all.length, chunks * CHUNK_BYTES, maxHeapBytes);
      return departures.map(({ values }, position) => {
        const id = newId();
        const { buffer, byteOffset } = reserve(values.length * SLOT_BYTES);
        const size = values.length;
        const region = { id, buffer, byteOffset, size, heap: heap.mapping.buffer, heapId: heap.id };
        const cache = context.table.add(id, newCache(id, values));
        const slots = new HeapSlots(region, heap, cache, context);
        prepared[position].forEach((item, index) => slots.initialize(index, item));
        return slots;
      });
    } finally {
      context.table.endCall();
    }
  }

  open({
    id,
    buffer,
    byteOffset,
    size,
    heap: heapBuffer,
    heapId,
  }: SlotsRegion): SharedSlots<unknown> {
    const context = this.#context();
    const { table, heaps } = context;
    const heap = heaps.open(heapId, heapBuffer as SharedArrayBuffer);
    let cache = table.find<Cache>(id);
    if (!cache) {
      cache = table.add(id, newCache(id, blankValues(size)));
      table.weigh(size * SLOT_BYTES);
    }
    const region = { id, buffer, byteOffset, size, heap: heap.mapping.buffer, heapId };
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
