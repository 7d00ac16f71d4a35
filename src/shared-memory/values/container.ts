import type {
  LocalContents,
  SharedForm,
  StorageKind,
  StorageRegion,
} from "../../common/core/storage.js";
import { uniqueId } from "../../common/host/ids.js";
import type { Heap } from "../heap/heap.js";
import { reserve } from "../heap/slab.js";
import type { PreparedValue } from "./payload.js";
import type { ThreadContext } from "./thread-context.js";

/** A shared form that needs only its heap. */
export interface Plan {
  /** The most values that it can hold, which tells the pool how much of a heap it may come to take. */
  readonly capacity: number;
  /** This runs none of the user's code. */
  create(heap: Heap): SharedForm;
}

/** How one kind of container gets its shared form, in `share` and in `attach`. */
export interface ContainerSharing<Contents extends LocalContents = LocalContents> {
  /** What each value takes of the heap beside its own block. */
  readonly bytesPerValue: number;
  /** Whether it takes all the room that it finds, and so needs a heap of its own. It evicts what does not fit. */
  readonly fillsHeap?: boolean;
  /** `prepared` has the encodings of the contents' values. This may run the user's code. */
  plan(contents: Contents, prepared: PreparedValue[], context: ThreadContext): Plan;
  open(region: StorageRegion, heap: Heap, context: ThreadContext): SharedForm;
}

export function newRegion(
  kind: StorageKind,
  size: number,
  bytes: number,
  heap: Heap,
): StorageRegion {
  return {
    id: uniqueId(),
    kind,
    ...reserve(bytes),
    size,
    heap: heap.mapping.buffer,
    heapId: heap.id,
  };
}
