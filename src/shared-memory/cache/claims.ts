import type { LocalState } from "../../common/locks/local-state.js";
import { ABSENT } from "../map/layout.js";
import { CLAIM } from "../values/payload.js";

/*
 * In a cache's entry, a claim stands in the place of a value. Its lowest byte is CLAIM, so a reader takes it for
 * `undefined`. Above that is the id of the thread that computes.
 */
const THREAD_SHIFT = 8;

/** The claim of a `set` that is about to write. No thread has the id 0, so nobody waits for this. */
export const PLACEHOLDER = CLAIM;

export function claimOf({ threadId }: LocalState): number {
  return (threadId << THREAD_SHIFT) | CLAIM;
}

export function isClaim(payload: number): boolean {
  return (payload & 255) === CLAIM;
}

export function isValue(payload: number): boolean {
  return payload !== ABSENT && !isClaim(payload);
}

/** Whether a value may still come of the claim, as far as the thread with this state can tell. */
export function isAlive(claim: number, { supervision }: LocalState): boolean {
  return claim !== PLACEHOLDER && supervision?.isKnownDead(claim >>> THREAD_SHIFT) !== true;
}
