import { perThread } from "../../common/host/per-thread.js";
import { ThreadTable } from "../../common/host/thread-table.js";
import type { NamedPropertyCheck } from "../../common/sharing/lists.js";
import { CACHE, CHANNEL, Encoder, MAP, REFERENCE } from "../../values/codec.js";
import { ScratchPool } from "../../values/scratch-pool.js";
import type { Scratch } from "../../values/scratch.js";
import { type HeapNatives, HeapPool } from "../heap/heap-pool.js";
import { Identities } from "./identity.js";

/** The functions that a platform provides where it can do better than portable code. */
export interface Natives extends HeapNatives {
  readonly Scratch: typeof Scratch;
  readonly lacksNamedProperties?: NamedPropertyCheck;
}

/** The objects that one thread needs in order to work with shared values. */
export interface ThreadContext {
  readonly table: ThreadTable;
  readonly heaps: HeapPool;
  readonly identities: Identities;
  readonly scratches: ScratchPool;
  readonly reference: Encoder;
  readonly channel: Encoder;
  readonly map: Encoder;
  readonly cache: Encoder;
}

/**
 * Returns `known`, unless the thread's globals have been replaced since it was made, as a test runner
 * may do.
 */
export function contextOf(natives: Natives, known?: ThreadContext): ThreadContext {
  const { table, identities } = perThread("references", () => ({
    table: new ThreadTable(),
    identities: new Identities(),
  }));
  if (known?.table === table) return known;
  const heaps = new HeapPool(table, natives);
  const { Scratch, lacksNamedProperties } = natives;
  const scratches = new ScratchPool(Scratch);
  const [reference, channel, map, cache] = [REFERENCE, CHANNEL, MAP, CACHE].map(
    (destination) => new Encoder({ ...destination, lacksNamedProperties }, scratches),
  );
  return { table, identities, heaps, scratches, reference, channel, map, cache };
}
