import type { ChannelContents } from "../../common/channel/channel-buffer.js";
import { type ContainerSharing, newRegion } from "../values/container.js";
import { snapshotValue } from "../values/payload.js";
import { prepareCause, RingBuffer, ringBufferBytes } from "./ring-buffer.js";

export const channelSharing: ContainerSharing<ChannelContents> = {
  bytesPerValue: 0,

  plan({ capacity, isClosed, cause }, prepared, context) {
    const preparedCause = isClosed
      ? snapshotValue(prepareCause(cause, context), context.scratches)
      : undefined;
    return {
      capacity,
      create(heap) {
        const region = newRegion("channel", capacity, ringBufferBytes(capacity), heap);
        const ring = new RingBuffer(region, heap, context);
        for (const item of prepared) ring.offer(item);
        if (preparedCause !== undefined) ring.closeWith(preparedCause);
        return ring;
      },
    };
  },

  open: (region, heap, context) => new RingBuffer(region, heap, context),
};
