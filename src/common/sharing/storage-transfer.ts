import { slotSharing } from "#platform";
import { currentBackend } from "../memory/current-backend.js";
import { Queue } from "../memory/channel-buffer.js";
import { type Movable, Slots, type SlotsRegion } from "../memory/slots.js";
import type { Path } from "../support/paths.js";

/** The path to the value in a slot. */
export type SlotPath = (index: number) => Path;

export function canTravel(slots: Movable): boolean {
  return slots.shared !== undefined || (slots.shareable && slotSharing !== undefined);
}

/** Moves to shared memory those slots that are not there yet, all or none. */
export function exportSlots(paths: Map<Movable, SlotPath>, maxHeapBytes: number | undefined): void {
  const moving = [...paths].filter(([slots]) => !slots.shared);
  if (moving.length === 0) return;
  const departures = moving.map(([slots, pathOf]) => slots.depart(pathOf));
  slotSharing!.create(departures, maxHeapBytes).forEach((shared, position) => {
    const [slots] = moving[position];
    slots.arrive(shared);
  });
}

export function importSlots(region: SlotsRegion): Movable {
  if (!slotSharing || !currentBackend().shared) {
    throw new TypeError("The single backend cannot attach a shared reference or channel");
  }
  const slots = region.isQueue ? new Queue(region.size, true) : new Slots([], true);
  slots.arrive(slotSharing.open(region));
  return slots;
}
