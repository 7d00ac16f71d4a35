import type { CacheContents } from "../../common/cache/cache-entries.js";
import { ROOT } from "../../common/core/paths.js";
import { SplitOrderedList } from "../map/split-ordered-list.js";
import { type ContainerSharing, newRegion } from "../values/container.js";
import { framesFor } from "./eviction-clock.js";
import { type CacheRegion, HeapCache } from "./heap-cache.js";
import { cacheBytes } from "./layout.js";
import { maxValuesIn } from "./room.js";

export const cacheSharing: ContainerSharing<CacheContents> = {
  bytesPerValue: 0,
  fillsHeap: true,

  plan: ({ maxSize, ttl, keys, values, writeTimes, computations }, prepared, context) => ({
    capacity: Infinity,
    create(heap) {
      const size = Math.min(maxSize, maxValuesIn(heap));
      const region = { ...newRegion("cache", size, cacheBytes(framesFor(size)), heap), ttl };
      SplitOrderedList.create(region, heap);
      const cache = new HeapCache(region, heap, context);
      prepared.forEach((item, index) => {
        // An immediate value has no block yet to hold its time. Encoding it runs none of the user's code.
        const needsBlock = ttl < Infinity && typeof item === "number";
        const encoded = needsBlock ? context.cache.encode(values[index], ROOT) : item;
        cache.setPrepared(keys[index], encoded, writeTimes[index]);
      });
      for (const computation of computations) cache.claim(computation);
      return cache;
    },
  }),

  open: (region, heap, context) => new HeapCache(region as CacheRegion, heap, context),
};
