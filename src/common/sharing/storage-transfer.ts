import { valueSharing } from "#platform";
import { currentBackend } from "../core/current-backend.js";
import { type StorageRegion, ValueStorage } from "../core/storage.js";
import type { PreparedContents, SlotPath } from "./value-sharing.js";

/** How often `share` encodes again what getters or `pack` functions have changed meanwhile. */
const MAX_PASSES = 8;

export function canBeShared({ form, isOnSharedBackend }: ValueStorage): boolean {
  return form.region !== undefined || (isOnSharedBackend && valueSharing !== undefined);
}

/** Moves all storage that is not shared yet into shared memory. If that throws, it has moved none. */
export function shareStorage(
  paths: Map<ValueStorage, SlotPath>,
  maxHeapBytes: number | undefined,
): void {
  const prepared = prepareAll(paths, maxHeapBytes);
  const moving = [...paths.keys()].filter(({ form }) => !form.region);
  if (moving.length === 0) return;
  const allPrepared = moving.map((storage) => prepared.get(storage)!.contents);
  valueSharing!
    .create(allPrepared, maxHeapBytes)
    .forEach((shared, at) => (moving[at].form = shared));
}

interface Prepared {
  readonly contents: PreparedContents;
  /** The storage's count of changes when its contents were taken. */
  readonly changes: number;
}

/**
 * Encodes all storage that is not shared yet. That runs getters and `pack` functions, which may write to
 * any of it, or even share it. So it goes on until no encoding is out of date.
 */
function prepareAll(
  paths: Map<ValueStorage, SlotPath>,
  maxHeapBytes: number | undefined,
): Map<ValueStorage, Prepared> {
  const prepared = new Map<ValueStorage, Prepared>();
  let bytes = 0;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    let isSettled = true;
    for (const [storage, pathOf] of paths) {
      const { form } = storage;
      const earlier = prepared.get(storage);
      if (form.region || earlier?.changes === form.changes) continue;
      const { changes } = form;
      bytes -= earlier?.contents.bytes ?? 0;
      const contents = valueSharing!.prepare(form.contents(), pathOf, bytes, maxHeapBytes);
      bytes += contents.bytes;
      prepared.set(storage, { contents, changes });
      isSettled = false;
    }
    if (isSettled) return prepared;
  }
  throw new TypeError(
    "Cannot share value: a getter or a pack() keeps writing to the reference, map, cache or channel that holds it. Share that before you fill it",
  );
}

export function attachStorage(region: StorageRegion): ValueStorage {
  if (!valueSharing || !currentBackend().shared) {
    throw new TypeError(
      "The single backend cannot attach a shared reference, channel, map or cache",
    );
  }
  return new ValueStorage(valueSharing.open(region));
}
