import { formatPath } from "../common/core/paths.js";
import type {
  LocalContents,
  SharedForm,
  StorageKind,
  StorageRegion,
} from "../common/core/storage.js";
import type { PreparedContents, SlotPath, ValueSharing } from "../common/sharing/value-sharing.js";
import { PLAIN } from "../values/encoded.js";
import { cacheSharing } from "./cache/sharing.js";
import { channelSharing } from "./channel/sharing.js";
import { chunksOf } from "./heap/blocks.js";
import { DEFAULT_MAX_BYTES } from "./heap/heap-pool.js";
import type { Heap } from "./heap/heap.js";
import { CHUNK_BYTES } from "./heap/layout.js";
import { mapSharing } from "./map/sharing.js";
import { referenceSharing } from "./reference/sharing.js";
import type { ContainerSharing, Plan } from "./values/container.js";
import { prepareValue, snapshotValue } from "./values/payload.js";
import { contextOf, type Natives, type ThreadContext } from "./values/thread-context.js";

const CONTAINERS: Record<StorageKind, ContainerSharing> = {
  reference: referenceSharing,
  channel: channelSharing,
  map: mapSharing,
  cache: cacheSharing,
};

interface PreparedPlan extends Plan, PreparedContents {
  readonly fillsHeap: boolean;
}

/** Shares containers by copying their values into a heap. */
export class HeapSharing implements ValueSharing {
  readonly #natives: Natives;
  #known: ThreadContext | undefined;

  constructor(natives: Natives) {
    this.#natives = natives;
  }

  prepare(
    contents: LocalContents,
    pathOf: SlotPath,
    otherBytes: number,
    maxHeapBytes = DEFAULT_MAX_BYTES,
  ): PreparedPlan {
    const context = this.#context();
    const { kind, values } = contents;
    const { bytesPerValue, fillsHeap = false, plan } = CONTAINERS[kind];
    let bytes = values.length * bytesPerValue;
    const prepared = values.map((value, index) => {
      const item = prepareValue(value, context[kind], pathOf(index));
      if (typeof item !== "number" && !fillsHeap)
        bytes += chunksOf(item, item.type >= PLAIN) * CHUNK_BYTES;
      if (otherBytes + bytes > maxHeapBytes) {
        throw new RangeError(
          `Cannot share ${formatPath(pathOf(index))}: the shared heap has no room, since its limit is ${maxHeapBytes} bytes. Raise maxHeapBytes in the options of share()`,
        );
      }
      return snapshotValue(item, context.scratches);
    });
    return { ...plan(contents, prepared, context), bytes, fillsHeap };
  }

  create(plans: PreparedPlan[], maxHeapBytes: number | undefined): SharedForm[] {
    const { heaps, table } = this.#context();
    const heapFor = (group: PreparedPlan[]): Heap => {
      const capacity = group.reduce((sum, plan) => sum + plan.capacity, 0);
      const bytes = group.reduce((sum, plan) => sum + plan.bytes, 0);
      return heaps.heapFor(capacity, bytes, maxHeapBytes);
    };
    const others = plans.filter(({ fillsHeap }) => !fillsHeap);
    let common: Heap | undefined;
    try {
      return plans.map((plan) =>
        plan.create(plan.fillsHeap ? heapFor([plan]) : (common ??= heapFor(others))),
      );
    } finally {
      table.endCall();
    }
  }

  open(region: StorageRegion): SharedForm {
    const context = this.#context();
    const heap = context.heaps.open(region.heapId, region.heap as SharedArrayBuffer);
    return CONTAINERS[region.kind].open({ ...region, heap: heap.mapping.buffer }, heap, context);
  }

  endAttach(): void {
    this.#context().table.endCall();
  }

  #context(): ThreadContext {
    this.#known = contextOf(this.#natives, this.#known);
    return this.#known;
  }
}
