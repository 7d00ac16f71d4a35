import { MapClass, valueSharing } from "#platform";
import { ChannelBuffer } from "../channel/channel-buffer.js";
import { currentBackend } from "../core/current-backend.js";
import { MapStorage } from "../map/map-storage.js";
import {
  type PreparedContents,
  Slots,
  type StorageRegion,
  type ValueStorage,
} from "../reference/slots.js";
import type { Path } from "../core/paths.js";

/** How often `share` encodes again what getters or `pack` functions have changed meanwhile. */
const MAX_PASSES = 8;

/** The path to the value in a slot. */
export type SlotPath = (index: number) => Path;

export function canBeShared(storage: ValueStorage): boolean {
  return storage.shared !== undefined || (storage.isOnSharedBackend && valueSharing !== undefined);
}

/** Moves all storage that is not shared yet into shared memory. If that throws, it has moved none. */
export function shareStorage(
  paths: Map<ValueStorage, SlotPath>,
  maxHeapBytes: number | undefined,
): void {
  const prepared = prepareAll(paths, maxHeapBytes);
  const moving = [...paths.keys()].filter((storage) => !storage.shared);
  if (moving.length === 0) return;
  const allPrepared = moving.map((storage) => prepared.get(storage)!.contents);
  valueSharing!
    .create(allPrepared, maxHeapBytes)
    .forEach((shared, at) => moving[at].moveTo(shared));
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
      const { shared, changes } = storage;
      const earlier = prepared.get(storage);
      if (shared || earlier?.changes === changes) continue;
      bytes -= earlier?.contents.bytes ?? 0;
      const contents = valueSharing!.prepare(storage.contents(pathOf), bytes, maxHeapBytes);
      bytes += contents.bytes;
      prepared.set(storage, { contents, changes });
      isSettled = false;
    }
    if (isSettled) return prepared;
  }
  throw new TypeError(
    "Cannot share value: a getter or a pack() keeps writing to the reference, map or channel that holds it. Share that before you fill it",
  );
}

export function attachStorage(region: StorageRegion): ValueStorage {
  if (!valueSharing || !currentBackend().shared) {
    throw new TypeError("The single backend cannot attach a shared reference, channel or map");
  }
  const storage = emptyStorageFor(region);
  storage.moveTo(valueSharing.open(region, MapClass));
  return storage;
}

function emptyStorageFor({ kind, size }: StorageRegion): ValueStorage {
  if (kind === "channel") return new ChannelBuffer(size, true);
  return kind === "map" ? new MapStorage(MapClass) : new Slots([], true);
}
