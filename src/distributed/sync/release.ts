import type { LockRequest, Driver } from "../driver.js";
import { pause, startStopwatch } from "../support/time.js";

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 1000;

/**
 * Gives up a claim, through failures that pass, until it would have run out anyway. Tells whether the
 * claim held the lock, or `undefined` if that is not known. Never rejects, and keeps no process alive.
 */
export async function release(
  driver: Driver,
  lockRequest: LockRequest,
): Promise<boolean | undefined> {
  const age = startStopwatch();
  for (let tries = 0; age() < lockRequest.lease; tries++) {
    try {
      // An earlier try may be why it no longer holds it.
      return (await driver.unlock(lockRequest)) || (tries === 0 ? false : undefined);
    } catch (error) {
      if (!driver.isTransient?.(error, true)) break;
    }
    await pause(Math.min(FIRST_PAUSE * 2 ** tries, LONGEST_PAUSE), false);
  }
  return undefined;
}
