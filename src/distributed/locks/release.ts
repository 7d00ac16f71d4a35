import { startStopwatch } from "../../common/host/clock.js";
import { pause } from "../../common/host/timers.js";
import type { Driver, LockRequest } from "../driver.js";

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 1000;

/**
 * Unlocks, and retries transient failures until the lease would have ended anyway. Resolves with
 * whether the request held the lock, or with `undefined` if that is not known. Never rejects, and keeps
 * no process alive.
 */
export async function release(
  driver: Driver,
  lockRequest: LockRequest,
): Promise<boolean | undefined> {
  const age = startStopwatch();
  for (let tries = 0; age() < lockRequest.lease; tries++) {
    try {
      // After a retry, "not held" proves nothing, since the earlier attempt may have released it.
      return (await driver.unlock(lockRequest)) || (tries === 0 ? false : undefined);
    } catch (error) {
      if (!driver.isTransient?.(error, true)) break;
    }
    await pause(Math.min(FIRST_PAUSE * 2 ** tries, LONGEST_PAUSE), false);
  }
  return undefined;
}
