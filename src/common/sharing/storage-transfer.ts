import { MapClass, valueSharing } from "#platform";
import { ChannelBuffer } from "../memory/channel-buffer.js";
import { currentBackend } from "../memory/current-backend.js";
import { MapStorage } from "../memory/map-storage.js";
import { Slots, type StorageRegion, type ValueStorage } from "../memory/slots.js";
import type { Path } from "../support/paths.js";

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
  const moving = [...paths].filter(([storage]) => !storage.shared);
  if (moving.length === 0) return;
  const allContents = moving.map(([storage, pathOf]) => storage.contents(pathOf));
  valueSharing!.create(allContents, maxHeapBytes).forEach((shared, position) => {
    const [storage] = moving[position];
    storage.moveTo(shared);
  });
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
