import { formatPath } from "../common/core/paths.js";
import type {
  LocalContents,
  SharedForm,
  StorageKind,
  StorageRegion,
} from "../common/core/storage.js";
import type { PreparedContents, SlotPath, ValueSharing } from "../common/sharing/value-sharing.js";
import { channelSharing } from "./channel/sharing.js";
import { chunksOf } from "./heap/blocks.js";
import { DEFAULT_MAX_BYTES } from "./heap/heap-pool.js";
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
};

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
  ): Plan & PreparedContents {
    const context = this.#context();
    const { kind, values } = contents;
    let bytes = values.length * CONTAINERS[kind].bytesPerValue;
    const prepared = values.map((value, index) => {
      const item = prepareValue(value, context[kind], pathOf(index));
      if (typeof item !== "number") bytes += chunksOf(item) * CHUNK_BYTES;
      if (otherBytes + bytes > maxHeapBytes) {
        throw new RangeError(
          `Cannot share ${formatPath(pathOf(index))}: the shared heap has no room, since its limit is ${maxHeapBytes} bytes. Raise maxHeapBytes in the options of share()`,
        );
      }
      return snapshotValue(item, context.scratches);
    });
    return { ...CONTAINERS[kind].plan(contents, prepared, context), bytes };
  }

  create(plans: (Plan & PreparedContents)[], maxHeapBytes: number | undefined): SharedForm[] {
    const { heaps, table } = this.#context();
    const capacity = plans.reduce((sum, plan) => sum + plan.capacity, 0);
    const bytes = plans.reduce((sum, plan) => sum + plan.bytes, 0);
    try {
      const heap = heaps.heapFor(capacity, bytes, maxHeapBytes);
      return plans.map((plan) => plan.create(heap));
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
