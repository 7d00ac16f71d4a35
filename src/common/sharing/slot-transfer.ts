import { slotSharing } from "#platform";
import { currentBackend } from "../memory/current-backend.js";
import { Slots, type SlotsRegion } from "../memory/slots.js";
import type { Path } from "../support/paths.js";

/** The path to the value in a slot. */
export type SlotPath = (index: number) => Path;

export function canTravel(slots: Slots<unknown>): boolean {
  return slots.shared !== undefined || (slots.shareable && slotSharing !== undefined);
}

/** Moves to shared memory those slots that are not there yet, all or none. */
export function exportSlots(
  paths: Map<Slots<unknown>, SlotPath>,
  maxHeapBytes: number | undefined,
): void {
  const moving = [...paths].filter(([slots]) => !slots.shared);
  if (moving.length === 0) return;
  const departures = moving.map(([{ values }, pathOf]) => ({ values, pathOf }));
  slotSharing!.create(departures, maxHeapBytes).forEach((shared, position) => {
    const [slots] = moving[position];
    slots.shared = shared;
    slots.values = [];
  });
}

export function importSlots(region: SlotsRegion): Slots<unknown> {
  if (!slotSharing || !currentBackend().shared) {
    throw new TypeError("The single backend cannot attach a shared reference");
  }
  const slots = new Slots<unknown>([], true);
  slots.shared = slotSharing.open(region);
  return slots;
}
