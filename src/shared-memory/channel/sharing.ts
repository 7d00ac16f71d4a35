import type { ChannelContents } from "../../common/channel/channel-buffer.js";
import type { StorageRegion } from "../../common/core/storage.js";
import type { Heap } from "../heap/heap.js";
import { type ContainerSharing, newRegion } from "../values/container.js";
import { snapshotValue } from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { type HeapBuffer, prepareCause } from "./heap-buffer.js";
import { LINKED_BUFFER_BYTES, LinkedBuffer } from "./linked-buffer.js";
import { RingBuffer, ringBufferBytes } from "./ring-buffer.js";

function newBuffer(capacity: number, heap: Heap, context: ThreadContext): HeapBuffer {
  const regionOf = (bytes: number): StorageRegion => newRegion("channel", capacity, bytes, heap);
  return capacity === Infinity
    ? LinkedBuffer.create(regionOf(LINKED_BUFFER_BYTES), heap, context)
    : new RingBuffer(regionOf(ringBufferBytes(capacity)), heap, context);
}

export const channelSharing: ContainerSharing<ChannelContents> = {
  bytesPerValue: 0,

  plan({ capacity, isClosed, cause }, prepared, context) {
    const preparedCause = isClosed
      ? snapshotValue(prepareCause(cause, context), context.scratches)
      : undefined;
    return {
      capacity,
      create(heap) {
        const buffer = newBuffer(capacity, heap, context);
        for (const item of prepared) buffer.offer(item);
        if (preparedCause !== undefined) buffer.closeWith(preparedCause);
        return buffer;
      },
    };
  },

  open: (region, heap, context) =>
    new (region.size === Infinity ? LinkedBuffer : RingBuffer)(region, heap, context),
};
