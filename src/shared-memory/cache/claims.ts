import { threadOf } from "../../common/cache/computation.js";
import type { LocalState } from "../../common/locks/local-state.js";
import { ABSENT } from "../map/layout.js";

/*
 * In a cache's entry, a claim stands in the place of a value. Its payload ends in `00` as a constant's does,
 * and lies beyond those, so a reader takes it for `undefined`.
 */

/** The claim of a `set` that is about to write. No thread has the id 0, so nobody waits for this. */
export const PLACEHOLDER = 255;

export function payloadOfClaim(claim: number): number {
  return claim << 2;
}

/** Returns 0 if the payload is none. */
export function claimIn(payload: number): number {
  return (payload & 3) === 0 && payload >>> 2 >= PLACEHOLDER ? payload >>> 2 : 0;
}

export function hasValue(payload: number): boolean {
  return payload !== ABSENT && claimIn(payload) === 0;
}

/** Whether a value may still come of the claim, as far as the thread with `state` can tell. */
export function isAlive(claim: number, { supervision }: LocalState): boolean {
  return claim > PLACEHOLDER && supervision?.isKnownDead(threadOf(claim)) !== true;
}
