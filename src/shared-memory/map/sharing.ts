import type { MapContents } from "../../common/map/map-entries.js";
import { CHUNK_BYTES } from "../heap/layout.js";
import { type ContainerSharing, newRegion } from "../values/container.js";
import { HeapMap } from "./heap-map.js";
import { MAP_HEADER_BYTES } from "./layout.js";

export const mapSharing: ContainerSharing<MapContents> = {
  bytesPerValue: CHUNK_BYTES,

  plan: ({ keys, values }, prepared, context) => ({
    capacity: Infinity,
    create(heap) {
      const map = HeapMap.create(newRegion("map", 0, MAP_HEADER_BYTES, heap), heap, context);
      keys.forEach((key, index) => map.setPrepared(key, values[index], prepared[index]));
      return map;
    },
  }),

  open: (region, heap, context) => new HeapMap(region, heap, context),
};
