import { slotSharing } from "#platform";
import { currentBackend } from "../memory/current-backend.js";
import { Slots, type SlotsRegion } from "../memory/slots.js";
import type { Path } from "../support/paths.js";
import { newId, threadLocal } from "./thread-locals.js";

/** The path to the value in a slot. */
export type SlotPath = (index: number) => Path;

/** Keeps slots, and so the identity of their values, alive as long as a handle to them is. */
const slotsOfRegion = /* @__PURE__ */ new WeakMap<SlotsRegion, Slots<unknown>>();

export function canTravel(slots: Slots<unknown>): boolean {
  return slots.shared !== undefined || (slots.shareable && slotSharing !== undefined);
}

/** Moves to shared memory those slots that are not there yet, all or none, and locates them all. */
export function exportSlots(
  paths: Map<Slots<unknown>, SlotPath>,
  maxHeapBytes: number | undefined,
): Map<Slots<unknown>, SlotsRegion> {
  const moving = [...paths].filter(([slots]) => !slots.shared);
  const departures = moving.map(([{ values }, pathOf]) => ({ id: newId(), values, pathOf }));
  slotSharing?.create(departures, maxHeapBytes).forEach((shared, position) => {
    const [slots] = moving[position];
    slots.shared = threadLocal(shared.region.id, slots, () => shared);
    slots.values = [];
  });

  const regions = new Map<Slots<unknown>, SlotsRegion>();
  for (const slots of paths.keys()) {
    const region = { ...slots.shared!.region };
    slotsOfRegion.set(region, slots);
    regions.set(slots, region);
  }
  return regions;
}

export function importSlots(region: SlotsRegion): Slots<unknown> {
  const sharing = slotSharing;
  if (!sharing || !currentBackend().shared) {
    throw new TypeError("The single backend cannot attach a shared reference");
  }
  let slots = slotsOfRegion.get(region);
  if (!slots) {
    slots = new Slots<unknown>([], true);
    slots.shared = threadLocal(region.id, slots, () => sharing.open({ ...region }));
    slotsOfRegion.set(region, slots);
  }
  return slots;
}
