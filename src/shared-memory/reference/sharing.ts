import { type ContainerSharing, newRegion } from "../values/container.js";
import { HeapSlots, SLOT_BYTES } from "./heap-slots.js";
import { newCache, type SlotCache } from "./slot-cache.js";

export const referenceSharing: ContainerSharing = {
  bytesPerValue: 0,

  plan: ({ values }, prepared, context) => ({
    capacity: values.length,
    create(heap) {
      const region = newRegion("reference", values.length, values.length * SLOT_BYTES, heap);
      const cache = context.table.add(region.id, newCache(region.id, values.length));
      const slots = new HeapSlots(region, heap, cache, context);
      prepared.forEach((item, index) => slots.initialize(index, values[index], item));
      return slots;
    },
  }),

  open(region, heap, context) {
    const { id, size } = region;
    const { table } = context;
    let cache = table.find<SlotCache>(id);
    if (!cache) {
      cache = table.add(id, newCache(id, size));
      table.addBytes(size * SLOT_BYTES);
    }
    return new HeapSlots(region, heap, cache, context);
  },
};
