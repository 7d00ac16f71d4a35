import {
  blankValues,
  type Departure,
  type SharedSlots,
  type SlotSharing,
  type SlotsRegion,
} from "../../common/memory/slots.js";
import { reserve } from "../heap/slab.js";
import { chunksOf } from "../heap/blocks.js";
import { CHUNK_BYTES, Heap } from "../heap/heap.js";
import { heapFor } from "../heap/heap-pool.js";
import { HeapSlots, prepare, SLOT_BYTES } from "./heap-slots.js";

function create(departures: Departure[], maxHeapBytes: number | undefined): SharedSlots<unknown>[] {
  if (departures.length === 0) return [];
  // Everything is encoded before any memory is taken, so that a refused value leaves no trace.
  const prepared = departures.map(({ values, pathOf }) =>
    values.map((value, index) => prepare(value, pathOf(index))),
  );
  const all = prepared.flat();
  let chunks = 0;
  for (const item of all)
    if (typeof item !== "number") chunks += chunksOf(item.text.length, item.wide);
  const heap = heapFor(all.length, chunks * CHUNK_BYTES, maxHeapBytes);

  return departures.map(({ id, values }, position) => {
    const region = {
      id,
      ...reserve(values.length * SLOT_BYTES),
      size: values.length,
      heap: heap.buffer,
    };
    const slots = new HeapSlots(region, heap, values);
    prepared[position].forEach((item, index) => slots.initialize(index, item));
    return slots;
  });
}

const openHeaps = /* @__PURE__ */ new WeakMap<ArrayBufferLike, Heap>();

function open(region: SlotsRegion): SharedSlots<unknown> {
  const heap = openHeaps.get(region.heap) ?? new Heap(region.heap as SharedArrayBuffer);
  openHeaps.set(region.heap, heap);
  return new HeapSlots(region, heap, blankValues(region.size));
}

export const slotSharing: SlotSharing | undefined = { create, open };
