import { MAP_HEADER_BYTES } from "../map/layout.js";

/*
 * A cache's region begins with the header of a map. These indices count the 32-bit words after that.
 */

/** How many entries have a value. The map's own size also counts the claims. */
export const VALUES = 0;
/** The frame at which the next eviction begins. */
export const HAND = 1;
/** How many frames have been tried for an entry that had none. */
export const TRIED = 2;
/** The number of claims beyond which the map is next searched for those of dead threads. */
export const NEXT_PURGE = 3;
/** Each of the clock's frames is an entry, or 0. */
export const FRAMES = 16;

export function cacheBytes(frames: number): number {
  return MAP_HEADER_BYTES + (FRAMES + frames) * 4;
}
